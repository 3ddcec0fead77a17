"""Standard normal numbers for the rows of a mode, drawn on all threads."""

from collections.abc import Iterator

import numpy as np
from numpy.random import Generator

from trecs_core.base.arrays import Singles
from trecs_core.base.threads import in_ranges

# Each block has a generator of its own, so that the numbers do not depend on the threads.
_BLOCK = 16_384
# A normal number takes about as long as this many multiplications.
_WORK = 25


def normals(rows: int, width: int, random: Generator) -> Iterator[Singles]:
    """Matrices of this shape, without end. Small ones are drawn many at once."""
    shape = max(_BLOCK // (rows * width), 1), rows, width
    generators = random.spawn(-(-rows * width // _BLOCK))
    while True:
        yield from _drawn(np.empty(shape, np.float32), generators)


def _drawn(out: Singles, generators: list[Generator]) -> Singles:
    def fill(start: int, stop: int) -> None:
        for k in range(start, stop):
            generators[k].standard_normal(dtype=np.float32, out=out.ravel()[k * _BLOCK : (k + 1) * _BLOCK])

    in_ranges(fill, len(generators), work=_WORK * out.size)
    return out
