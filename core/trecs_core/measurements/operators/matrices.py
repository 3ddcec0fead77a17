"""The operator that takes inner products with full matrices."""

from collections.abc import Sequence
from functools import cached_property
from typing import Self

import numpy as np

from trecs_core.base.arrays import Floats
from trecs_core.measurements.operators.base import Design, Matrix, Operator, Sides


class Matrices(Operator):
    """A(Z)[i] = ⟨matrices[i], Z⟩. The transposed operator shares the matrices' memory."""

    def __init__(self, matrices: Floats) -> None:
        self.matrices = matrices
        self.count, self.shape = len(matrices), (matrices.shape[1], matrices.shape[2])
        self._order = "C" if matrices.flags.c_contiguous else "F"
        self._flat = (matrices if self._order == "C" else matrices.swapaxes(1, 2)).reshape(self.count, -1)

    @classmethod
    def joined(cls, operators: Sequence[Self]) -> Self:
        return cls(np.concatenate([each.matrices for each in operators]))

    @property
    def is_heavy(self) -> bool:
        return True

    @cached_property
    def transposed(self) -> "Matrices":
        return Matrices(self.matrices.swapaxes(1, 2))

    @cached_property
    def gain(self) -> float:
        return float(np.sqrt(np.vdot(self._flat, self._flat) / self.count))

    def forward(self, matrix: Floats) -> Floats:
        return self._flat @ (matrix if self._order == "C" else matrix.T).ravel()

    def adjoint(self, values: Floats) -> Matrix:
        flat = values @ self._flat
        return flat.reshape(self.shape) if self._order == "C" else flat.reshape(self.shape[::-1]).T

    def apply(self, left: Floats, right: Floats) -> Floats:
        return self.forward(left @ right.T)

    def adjoint_times(self, values: Floats, right: Floats) -> Floats:
        return self.adjoint(values) @ right

    def adjoint_times_both(self, values: Floats, bases: Sides) -> Sides:
        matrix = self.adjoint(values)
        return matrix @ bases[1], matrix.T @ bases[0]

    def components(self, left: Floats, right: Floats) -> Floats:
        return np.einsum("ial,al->il", self.matrices @ right, left)

    def design(self, right: Floats) -> Design:
        return Design(0, self.matrices @ right)

    def add_row_grams(self, right: Floats, weights: Floats, grams: Floats) -> None:
        by_row = self.design(right).scaled(weights).values.swapaxes(0, 1)
        grams += by_row.swapaxes(1, 2) @ by_row

    def touches(self, counts: Floats) -> Floats:
        return counts @ self.matrices.any(axis=2)

    def as_matrix(self) -> Matrix:
        return self.matrices.reshape(self.count, -1)
