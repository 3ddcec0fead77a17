"""The operator of rank-one projections and sketches."""

from collections.abc import Sequence
from functools import cached_property
from typing import Self

import numpy as np

from trecs_core.base.arrays import Floats
from trecs_core.measurements.operators.base import Design, Matrix, Operator
from trecs_core.measurements.operators.sampling import Sampling

_NUMBERS_AT_A_TIME = 1 << 20


class Factored(Operator):
    """A(Z) is some cells of L Z Rᵀ: the diagonal for rank-one projections, and whole blocks for sketches.

    Only `as_matrix` expands the products of rows of L and R.
    """

    def __init__(self, left: Floats, right: Floats, cells: Sampling) -> None:
        self.left, self.right, self.cells = left, right, cells
        self.shape, self.count = (left.shape[1], right.shape[1]), cells.count

    @classmethod
    def row_by_row(cls, left: Floats, right: Floats) -> Self:
        return cls(left, right, Sampling((len(left), len(right)), np.arange(len(left)), np.arange(len(left))))

    @classmethod
    def all_pairs(cls, left: Floats, right: Floats) -> Self:
        return cls(left, right, Sampling.of_all((len(left), len(right))))

    @classmethod
    def joined(cls, operators: Sequence[Self]) -> Self:
        starts = np.cumsum([(0, 0), *(each.cells.shape for each in operators)], axis=0)
        placed = list(zip((each.cells for each in operators), starts[:-1], strict=True))
        rows = np.concatenate([cells.rows + start[0] for cells, start in placed])
        cols = np.concatenate([cells.cols + start[1] for cells, start in placed])
        left = np.vstack([each.left for each in operators])
        right = np.vstack([each.right for each in operators])
        return cls(left, right, Sampling((len(left), len(right)), rows, cols))

    @property
    def is_factored(self) -> bool:
        return True

    @cached_property
    def transposed(self) -> "Factored":
        return Factored(self.right, self.left, self.cells.transposed)

    @cached_property
    def gain(self) -> float:
        left, right = (np.einsum("ia,ia->i", side, side) for side in (self.left, self.right))
        return float(np.sqrt(np.mean(left[self.cells.rows] * right[self.cells.cols])))

    def forward(self, matrix: Floats) -> Floats:
        half, parts = self.left @ matrix, 1 + self.count * self.shape[1] // _NUMBERS_AT_A_TIME
        rows, cols = (np.array_split(each, parts) for each in (self.cells.rows, self.cells.cols))
        return np.concatenate(
            [np.einsum("ia,ia->i", half[i], self.right[j]) for i, j in zip(rows, cols, strict=True)]
        )

    def adjoint(self, values: Floats) -> Matrix:
        return self.left.T @ self.cells.adjoint_times(values, self.right)

    def apply(self, left: Floats, right: Floats) -> Floats:
        return self.cells.apply(self.left @ left, self.right @ right)

    def adjoint_times(self, values: Floats, right: Floats) -> Floats:
        return self.left.T @ self.cells.adjoint_times(values, self.right @ right)

    def components(self, left: Floats, right: Floats) -> Floats:
        return self.cells.components(self.left @ left, self.right @ right)

    def design(self, right: Floats) -> Design:
        return Design(0, self.left[self.cells.rows, :, None] * (self.right @ right)[self.cells.cols, None])

    def add_row_grams(self, right: Floats, weights: Floats, grams: Floats) -> None:
        own = np.zeros((len(self.left), *grams.shape[1:]))
        self.cells.add_row_grams(self.right @ right, weights, own)
        grams += np.tensordot(self.left**2, own, axes=(0, 0))

    def touches(self, counts: Floats) -> Floats:
        return self.cells.touches(counts) @ (self.left != 0)

    def as_matrix(self) -> Matrix:
        return (self.left[self.cells.rows, :, None] * self.right[self.cells.cols, None]).reshape(
            self.count, -1
        )

    def overlaps(self) -> Floats:
        rows, cols = self.cells.rows, self.cells.cols
        overlaps = (self.left @ self.left.T)[np.ix_(rows, rows)]
        overlaps *= (self.right @ self.right.T)[np.ix_(cols, cols)]
        return overlaps
