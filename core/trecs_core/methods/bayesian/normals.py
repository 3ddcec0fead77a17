"""Standard normal numbers for the rows of a mode, drawn on all threads."""

import numpy as np
from numpy.random import Generator

from trecs_core.base.threads import in_ranges
from trecs_core.kernels.float_lanes import Singles

# Each block has a generator of its own, so that the numbers do not depend on the threads.
_ROWS_PER_BLOCK = 512
# A normal number takes about as long as this many multiplications.
_WORK = 25


class Normals:
    def __init__(self, rows: int, width: int, random: Generator) -> None:
        self._shape, self._generators = (rows, width), random.spawn(-(-rows // _ROWS_PER_BLOCK))

    def draw(self) -> Singles:
        out = np.empty(self._shape, np.float32)
        blocks = np.array_split(out, len(self._generators))

        def fill(start: int, stop: int) -> None:
            for generator, block in zip(self._generators[start:stop], blocks[start:stop], strict=True):
                generator.standard_normal(dtype=np.float32, out=block)

        in_ranges(fill, len(blocks), work=_WORK * out.size)
        return out
