"""The fewest cells that fix an exact tensor of rank r, and a few more to check it.

In one slice over the two longest modes they are r whole rows and r whole columns; in a second slice, the
r × r block where those cross; and along each other mode, r fibres through the block's diagonal. That is
r (Σ n_k − K + 1) different cells: the degrees of freedom.
"""

from bisect import bisect_right
from math import prod

import numpy as np

from trecs_core.base.arrays import Indices, Shape
from trecs_core.base.errors import InputError
from trecs_core.base.freedom import degrees_of_freedom
from trecs_core.planning.limits import check_count
from trecs_core.suggesting.spread import shuffled, spread_cells, without_repeats

# The spare cells are as many as the longest mode or the block has, up to one for so many degrees of freedom.
LEAST_SPARE, _FREEDOM_PER_SPARE = 20, 20


def planned_fibres(shape: Shape, rank: int, seed: int, count: int | None) -> Indices:
    """The cells, fibre by fibre, with the spare ones last.

    A larger `count` buys the fibres of a higher rank, which steady the answer more than spare cells would.
    """
    if rank > (highest := highest_rank(shape)):
        detail = f"fibres need a rank of at most {highest}, the length of the second longest mode"
        raise InputError.at("/rank", f"{detail}; the kind entries takes more")
    check_count(least := min(degrees_of_freedom(shape, rank), prod(shape)))
    if count is None:
        check_count(count := usual_count(shape, rank))
    elif count < least:
        detail = f"must be at least {least:,}, the degrees of freedom of rank {rank}"
        raise InputError.at(
            "/count", f"{detail}; with {usual_count(shape, rank):,} the answer is checked too"
        )
    affordable = bisect_right(range(1, highest + 1), count, key=lambda each: usual_count(shape, each))
    cells = Fibres(shape, seed).cells(max(rank, affordable))
    return np.vstack([cells, spread_cells(shape, count - len(cells), seed, cells)])


def highest_rank(shape: Shape) -> int:
    return sorted(shape)[-2]


def usual_count(shape: Shape, rank: int) -> int:
    """The degrees of freedom and the spare cells."""
    freedom = degrees_of_freedom(shape, rank)
    spare = min(max(*shape, rank**2), freedom // _FREEDOM_PER_SPARE)
    return min(freedom + max(spare, LEAST_SPARE), prod(shape))


class Fibres:
    """One seed's choice of slices, rows and columns. The cells of a rank hold those of each lower one."""

    def __init__(self, shape: Shape, seed: int) -> None:
        self._shape, self._orders = shape, [shuffled(length, seed, mode) for mode, length in enumerate(shape)]
        self._p, self._q, *self._others = sorted(range(len(shape)), key=lambda mode: -shape[mode])

    def block(self, size: int) -> Indices:
        """The cells where the first rows and columns cross, of shape (size, size, order)."""
        cells = np.tile([order[0] for order in self._orders], (size, size, 1))
        cells[..., self._p] = self._orders[self._p][:size, None]
        cells[..., self._q] = self._orders[self._q][:size]
        return cells

    def cells(self, rank: int) -> Indices:
        block = self.block(rank)
        parts = [self._along(mode, block.diagonal().T) for mode in (self._q, self._p, *self._others)]
        for mode in self._others[:1]:
            block[..., mode] = self._orders[mode][:2][-1]
        return without_repeats(np.vstack([*parts, block.reshape(-1, len(self._shape))]))

    def _along(self, mode: int, through: Indices) -> Indices:
        cells = np.repeat(through, self._shape[mode], axis=0)
        cells[:, mode] = np.tile(np.arange(self._shape[mode]), len(through))
        return cells
