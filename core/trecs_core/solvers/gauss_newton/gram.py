"""JᵀJ as an explicit matrix."""

from collections.abc import Callable, Sequence
from itertools import combinations_with_replacement

import numpy as np

from trecs_core import kernels
from trecs_core.base.arrays import Floats, triangle
from trecs_core.base.threads import parallel_map
from trecs_core.measurements.operators.base import Design

# Contractions whose dense products are held in memory at once.
_BATCH = 8

_Product = tuple[Design, Design, Floats | None]


class Arrow:
    """JᵀJ for a table in which no value depends on two of the rows `apart`.

    Those rows have their own `blocks` on the diagonal. `cross` ties them to the others, and `rest` is the
    matrix of those. With no rows apart, that is the whole.
    """

    def __init__(self, rows: int, rank: int, apart: slice = slice(0, 0)) -> None:
        self.apart, self._rank, length = apart, rank, apart.stop - apart.start
        self.others = np.delete(np.arange(rows), apart)
        self.blocks, width = np.zeros((length, rank, rank)), (rows - length) * rank
        self.cross, self.rest = np.zeros((length * rank, width)), np.zeros((width, width))

    def add_row_grams(self, grams: Floats) -> None:
        self.blocks += grams[self.apart]
        rest = self.rest.reshape(len(self.others), self._rank, len(self.others), self._rank)
        np.einsum("iaib->iab", rest)[:] += grams[self.others]

    def add_pair(self, rows: tuple[slice, slice], sums: Floats, table: Floats) -> None:
        """Tie two sets of rows: block (i, j) has the entries sums[i, j, ab] · row i[b] · row j[a]."""
        for own, other, turned in ((*rows, sums), (*rows[::-1], sums.swapaxes(0, 1))):
            if other != self.apart:
                top, out = (0, self.cross) if own == self.apart else (self._place(own), self.rest)
                places = triangle(self._rank)[2]
                kernels.add_cross_blocks(
                    turned, places, table[own], table[other], top, self._place(other), out
                )

    def _place(self, rows: slice) -> int:
        return rows.start - len(self.blocks) * (rows.start > self.apart.start)

    @property
    def trace(self) -> float:
        return float(np.einsum("iaa->", self.blocks) + self.rest.trace())


def gram(designs_of: Callable[[int], list[Design]], positions: Sequence[int], size: int, work: int) -> Floats:
    """Σ DᵀD over the positions, where D is the sum of `designs_of(position)` and has `size` columns."""
    half = np.zeros((size, size))
    for start in range(0, len(positions), _BATCH):
        batch = positions[start : start + _BATCH]
        for products in parallel_map(lambda position: _products(designs_of(position)), batch, work):
            for product in products:
                _add(half, *product)
    return half + half.T


def _products(designs: list[Design]) -> list[_Product]:
    """Each pair of designs once, with its product where neither has rows that vary by value."""
    return [
        (a, b, _flat(a).T @ _flat(b) if isinstance(a.first, int) and isinstance(b.first, int) else None)
        for a, b in combinations_with_replacement(designs, 2)
    ]


def _add(half: Floats, a: Design, b: Design, product: Floats | None) -> None:
    count, _, rank = a.values.shape
    share = 0.5 if a is b else 1.0
    if product is None:
        rows, cols = (np.full(count, rank) * each.first for each in (a, b))
        kernels.add_outer_products(half, rows, share * _flat(a), cols, _flat(b))
    else:
        half[a.first * rank :, b.first * rank :][: product.shape[0], : product.shape[1]] += share * product


def _flat(design: Design) -> Floats:
    return design.values.reshape(len(design.values), -1)
