"""The operator that reads single cells."""

from collections.abc import Sequence
from functools import cached_property
from typing import Self

import numpy as np
import scipy

from trecs_core import kernels
from trecs_core.base.arrays import Floats, Indices, Pair
from trecs_core.measurements.operators.base import Design, Matrix, Operator, Sides

# At common ranks, what `normal_times` needs of this many columns stays in the last cache.
_COLUMNS_PER_BAND = 30_000


class Sampling(Operator):
    """A(Z)[i] = Z[rows[i], cols[i]]. Only `forward` needs Z itself."""

    def __init__(self, shape: Pair, rows: Indices, cols: Indices) -> None:
        self.shape, self.count = shape, len(rows)
        self.rows, self.cols = (np.require(each, np.int64, ["C", "W", "A"]) for each in (rows, cols))

    @classmethod
    def of_all(cls, shape: Pair) -> Self:
        """Every cell, in row-major order."""
        return cls(shape, *np.divmod(np.arange(shape[0] * shape[1]), shape[1]))

    @classmethod
    def joined(cls, operators: Sequence[Self]) -> Self:
        rows, cols = zip(*((each.rows, each.cols) for each in operators), strict=True)
        return cls(operators[0].shape, np.concatenate(rows), np.concatenate(cols))

    def rearranged(self) -> tuple[Self, Indices]:
        """Row by row, so that kernels read one side in sequence."""
        _, positions, cols = self.by_row
        return type(self)(self.shape, self.rows[positions], cols), positions

    @cached_property
    def transposed(self) -> "Sampling":
        return Sampling((self.shape[1], self.shape[0]), self.cols, self.rows)

    @property
    def gain(self) -> float:
        return 1.0

    @cached_property
    def by_row(self) -> "kernels.RowIndex":
        return kernels.index_rows(self.rows, self.cols, self.shape[0])

    @cached_property
    def _by_band(self) -> "kernels.RowIndex":
        """Row by row within each band of columns."""
        height, width = self.shape
        if (bands := -(-width // _COLUMNS_PER_BAND)) == 1:
            return self.by_row
        return kernels.index_rows(self.cols * bands // width * height + self.rows, self.cols, bands * height)

    def forward(self, matrix: Floats) -> Floats:
        return matrix[self.rows, self.cols]

    def adjoint(self, values: Floats) -> Matrix:
        starts, positions, cols = self.by_row
        return scipy.sparse.csr_array((values[positions], cols.copy(), starts.copy()), shape=self.shape)

    def apply(self, left: Floats, right: Floats) -> Floats:
        return kernels.sampled_product(self.rows, self.cols, left, right)

    def adjoint_times(self, values: Floats, right: Floats) -> Floats:
        return kernels.sparse_product(self.by_row, values, right)

    def normal_times(self, squares: Floats, bases: Sides, steps: Sides) -> Sides:
        return kernels.normal_products(self._by_band, squares, bases, steps)

    def components(self, left: Floats, right: Floats) -> Floats:
        products = left[self.rows]
        products *= right[self.cols]
        return products

    def component_gram(self, bases: Sides, weights: Floats, values: Floats) -> Floats:
        return kernels.component_gram(self.rows, self.cols, weights, values, *bases)

    def design(self, right: Floats) -> Design:
        return Design(self.rows, right[self.cols][:, None, :])

    def add_row_grams(self, right: Floats, weights: Floats, grams: Floats) -> None:
        kernels.add_row_grams(self.by_row, weights, right, grams)

    def touches(self, counts: Floats) -> Floats:
        return np.bincount(self.rows, counts, self.shape[0]).astype(float)

    def as_matrix(self) -> Matrix:
        cells = (np.arange(self.count), self.rows * self.shape[1] + self.cols)
        size = (self.count, self.shape[0] * self.shape[1])
        return scipy.sparse.csr_array((np.ones(self.count), cells), shape=size)
