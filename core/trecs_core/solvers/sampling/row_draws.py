"""Drawing the rows of one mode, given all others."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from numpy.random import Generator

from trecs_core.base.arrays import Floats, Singles
from trecs_core.base.threads import in_ranges
from trecs_core.kernels.gibbs.conditionals import ROW_COST, Given, draw_range, fill_systems
from trecs_core.solvers.sampling.observations import Observations
from trecs_core.solvers.sampling.unknowns import Unknowns
from trecs_core.solvers.smooth.prior import Rows

# Each block has a generator of its own, so that the numbers do not depend on the threads.
_BLOCK = 16_384
# A normal number takes about as long as this many multiplications.
_WORK = 25


def draw_rows(
    unknowns: Unknowns,
    mode: int,
    data: Observations,
    values: Singles,
    weights: Singles,
    prior: Floats,
    normals: Singles,
    correlation: float,
) -> Singles:
    """Draw each row, with this correlation to the old one, and give the block at its conditional mean.

    `weights` are the roots of the noise's precisions. `prior` is the rows' precision, with
    precision · mean as one more row. `normals` has a standard normal number for each unknown.
    """
    own, block = unknowns.own[mode], unknowns.blocks[mode]
    given = _given(unknowns, mode, data, values, weights)
    # Threads share the work, not the rows: a few popular items hold most of the values.
    means, work = block.copy(), len(data) + ROW_COST * len(block)
    draw = partial(draw_range, given, prior, normals, correlation, block, means)
    in_ranges(draw, work, work=work * len(own) ** 2 // 8)
    return means


def row_systems(unknowns: Unknowns, mode: int, data: Observations, values: Singles, weights: Singles) -> Rows:
    """The rows, with P and b of each, without any prior."""
    own, block = unknowns.own[mode], unknowns.blocks[mode]
    given = _given(unknowns, mode, data, values, weights)
    grams, slopes = np.empty((len(block), len(own), len(own))), np.empty((len(block), len(own)))
    fill = partial(fill_systems, given, block, grams, slopes)
    in_ranges(fill, len(block), work=len(data) * len(own) ** 2 // 8)
    return Rows(grams, slopes, unknowns.rows(mode))


def _given(unknowns: Unknowns, mode: int, data: Observations, values: Singles, weights: Singles) -> Given:
    (starts, positions), own = data.by_row[mode], unknowns.own[mode]
    return mode, starts, positions, data.cells, values, weights, unknowns.table, own, unknowns.rank


def standard_normals(rows: int, width: int, random: Generator) -> Iterator[Singles]:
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
