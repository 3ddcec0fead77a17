"""The operator that takes inner products with full matrices."""

from collections.abc import Sequence
from functools import cached_property
from typing import Self

import numpy as np

from trecs_core import kernels
from trecs_core.base.arrays import Floats
from trecs_core.base.threads import unlocked_property
from trecs_core.measurements.operators.base import Design, Linearised, Matrix, Operator, Sides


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
        return np.einsum("ial,al->il", self.at((left, right)).designs()[0].values, left)

    def design(self, right: Floats) -> Design:
        return Design(0, self.matrices @ right)

    def add_row_grams(self, right: Floats, weights: Floats, grams: Floats) -> None:
        by_row = self.design(right).scaled(weights).values.swapaxes(0, 1)
        grams += by_row.swapaxes(1, 2) @ by_row

    def at(self, bases: Sides) -> Linearised:
        return _Derivatives(self, bases)

    def touches(self, counts: Floats) -> Floats:
        is_touched = self.matrices[:, :, 0] != 0  # which settles it for random ones
        return counts @ (is_touched if is_touched.all() else self.matrices.any(axis=2))

    def as_matrix(self) -> Matrix:
        return self.matrices.reshape(self.count, -1)


class _Derivatives(Linearised):
    """One pass over the matrices gives both derivatives. Those are far smaller, and give all else."""

    operator: Matrices

    @unlocked_property
    def _sides(self) -> Sides:
        rows = np.require(self.operator.matrices, float, ["C", "W", "A"]).reshape(-1, self.operator.shape[1])
        left, right = (each.T.copy() for each in self.bases)
        by_left, by_right = (np.empty((self.operator.count, *each.shape)) for each in self.bases)
        kernels.times_both_sides(rows, left, right, np.empty_like(right), by_left, by_right)
        return by_left, by_right

    @unlocked_property
    def _flat(self) -> list[Floats]:
        return [each.reshape(len(each), -1) for each in self._sides]

    def values(self) -> Floats:
        return self._flat[0] @ self.bases[0].ravel()

    def change(self, steps: Sides) -> Floats:
        return self._flat[0] @ steps[0].ravel() + self._flat[1] @ steps[1].ravel()

    def gradients(self, values: Floats) -> Sides:
        left, right = (
            (values @ each).reshape(own.shape) for each, own in zip(self._flat, self.bases, strict=True)
        )
        return left, right

    def normal_times(self, squares: Floats, steps: Sides) -> Sides:
        return self.gradients(squares * self.change(steps))

    def designs(self) -> tuple[Design, Design]:
        return Design(0, self._sides[0]), Design(0, self._sides[1])

    def add_row_grams(self, core: Floats, weights: Floats, grams: Sides) -> None:
        """What matrices with independent entries would give, at each row's own size."""
        for flat, other, turn, out in zip(
            self._flat, self.bases[::-1], (core.T, np.eye(len(core))), grams, strict=True
        ):
            sizes = np.einsum("i,ia,ia->a", weights**2, flat, flat).reshape(len(out), -1).sum(axis=1)
            out += (sizes / (np.vdot(other, other) or 1.0))[:, None, None] * (turn.T @ other.T @ other @ turn)

    def component_gram(self, bases: Sides, weights: Floats, values: Floats) -> Floats:
        design = (
            np.column_stack([np.einsum("ial,al->il", self._sides[0], bases[0]), values]) * weights[:, None]
        )
        return design.T @ design
