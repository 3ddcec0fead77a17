"""JᵀJ of a CP model's values at weighted cells, without J (Tomasi and Bro, 2005).

Over all cells of the tensor its sums are products of the factors' Gram matrices. So an array that is mostly
known costs only its gaps, which are taken off with a weight of −1.
"""

from functools import cached_property, reduce

import numpy as np

from trecs_core.base.arrays import Floats, Indices, Pair, triangle
from trecs_core.measurements.operators.products import Products, Shares
from trecs_core.measurements.operators.runs import Runs


class Curvature:
    """That of these cells with these squared weights and, with `has_all`, of every cell besides."""

    def __init__(self, runs: Runs, squares: Shares, offsets: Indices, table: Floats, has_all: bool) -> None:
        self._runs, self._squares, self._offsets, self._table = runs, squares, offsets, table
        self._rows = [slice(first, first + n) for first, n in zip(offsets.tolist(), runs.shape, strict=True)]
        self._grams = [table[rows].T @ table[rows] for rows in self._rows] if has_all else []
        *self._entries, self._places = triangle(table.shape[1])

    def times(self, step: Floats) -> Floats:
        """JᵀJ · step."""
        changes = self._products.changes(step)
        total = self._products.gradient(lambda part: self._squares(part) * changes(part))
        mixed = [step[rows].T @ self._table[rows] for rows in self._rows[: len(self._grams)]]
        for mode, rows in enumerate(self._rows[: len(self._grams)]):
            across = sum(each * self._others(mode, k) for k, each in enumerate(mixed) if k != mode)
            total[rows] += step[rows] @ self._others(mode) + self._table[rows] @ across
        return total

    def row_grams(self, mode: int | None = None) -> Floats:
        """The diagonal block of each row of the table, or of one mode."""
        grams = self._outer_products.gradient(self._squares, mode).take(self._places, axis=1)
        if self._grams and mode is not None:
            return grams + self._others(mode)
        for own, rows in enumerate(self._rows[: len(self._grams)]):
            grams[rows] += self._others(own)
        return grams

    def pair_sums(self) -> dict[Pair, Floats]:
        """For rows i and j of two modes, Σ z zᵀ as a `triangle`, with z the product of a cell's others."""
        sums = self._outer_products.pair_sums(self._squares)
        for pair, each in sums.items() if self._grams else ():
            whole = np.resize(self._others(*pair)[*self._entries], each.shape[2])
            each.reshape(len(each), -1)[:] += np.tile(whole, each.shape[1])  # long rows add far quicker
        return sums

    def _others(self, *modes: int) -> Floats:
        kept = (gram for mode, gram in enumerate(self._grams) if mode not in modes)
        return reduce(np.multiply, kept, np.ones_like(self._grams[0]))

    @cached_property
    def _products(self) -> Products:
        return Products(self._runs, self._offsets, self._table, np.ones(self._table.shape[1]))

    @cached_property
    def _outer_products(self) -> Products:
        first, second = (self._table.take(each, axis=1) for each in self._entries)
        return Products(self._runs, self._offsets, first * second, np.ones(first.shape[1]))
