"""The one interface through which solvers see measurements."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Self

import numpy as np

from trecs_core.arrays import Floats, Indices, Pair

# A NumPy array or a SciPy sparse array.
Matrix = Any


@dataclass(frozen=True, eq=False)
class Design:
    """The derivative of some values by the rows of a table that has one column per component.

    `values[i, j]` is the derivative of value i by row `first + j`, or by row `first[i] + j` where
    each value has rows of its own. `values` has shape (count, rows, rank).
    """

    first: int | Indices
    values: Floats

    def moved(self, rows: int) -> "Design":
        """The same, in a table with `rows` more rows in front."""
        return Design(self.first + rows, self.values)

    def scaled(self, weights: Floats) -> "Design":
        """The derivative of the values times `weights`."""
        return Design(self.first, self.values * weights[:, None, None])

    def times(self, matrix: Floats) -> "Design":
        """The derivative by the rows of T, where the table is T · matrixᵀ."""
        flat = self.values.reshape(-1, len(matrix)) @ matrix
        return Design(self.first, flat.reshape(self.values.shape))

    def through(self, left: Floats) -> Floats:
        """The derivative by C, where the table is left · C; of shape (count, rank, rank)."""
        if isinstance(self.first, int):
            return left.T @ self.values
        return np.einsum("ia,ib->iab", left[self.first], self.values[:, 0])


class Operator(ABC):
    """A linear map A from matrices of shape `shape` to `count` values.

    In the products with low-rank factors, `left` is (n_p, rank) and `right` is (n_q, rank).
    """

    # Whether each value involves only one row of the matrix, so that rows can be fitted one by one.
    separates_rows: ClassVar[bool] = False

    shape: Pair
    count: int

    @classmethod
    @abstractmethod
    def joined(cls, operators: Sequence[Self]) -> Self:
        """One operator that gives the values of all, end to end."""

    def rearranged(self, values: Floats) -> tuple[Self, Floats]:
        """The same measurements, in the order in which the operator is quickest."""
        return self, values

    @property
    @abstractmethod
    def transposed(self) -> "Operator":
        """The operator that gives the same values from Zᵀ."""

    @property
    @abstractmethod
    def gain(self) -> float:
        """The typical ratio of a value's size to the size of a cell of Z."""

    @abstractmethod
    def forward(self, matrix: Floats) -> Floats:
        """A(Z)."""

    @abstractmethod
    def adjoint(self, values: Floats) -> Matrix:
        """A*(values), sparse where it can be."""

    @abstractmethod
    def apply(self, left: Floats, right: Floats) -> Floats:
        """A(left · rightᵀ)."""

    @abstractmethod
    def adjoint_times(self, values: Floats, right: Floats) -> Floats:
        """A*(values) · right."""

    @abstractmethod
    def components(self, left: Floats, right: Floats) -> Floats:
        """A(left[:, l] · right[:, l]ᵀ) for each l, of shape (count, rank)."""

    @abstractmethod
    def design(self, right: Floats) -> Design:
        """The derivative of A(left · rightᵀ) by `left`."""

    @abstractmethod
    def add_row_grams(
        self, right: Floats, weights: Floats, grams: Floats, values: Floats | None = None
    ) -> None:
        """Add to each grams[i] the normal matrix of row i of `left`, with value j scaled by weights[j].

        With `values`, each has one more row and column: the right-hand side, then Σ (weight · value)².
        """

    @abstractmethod
    def as_matrix(self) -> Matrix:
        """A as a (count, n_p · n_q) matrix that acts on Z in row-major order."""
