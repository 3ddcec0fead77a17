"""The one interface through which solvers see measurements."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from trecs_core.base.arrays import Floats, Indices, Pair

# A NumPy array or a SciPy sparse array.
Matrix = Any
# One matrix for the rows of Z, and one for its columns.
Sides = tuple[Floats, Floats]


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

    def over_all(self, rows: int) -> Floats:
        """The derivative by every row of the table, of shape (count, rows, rank)."""
        if isinstance(self.first, int):
            return self.values
        spread = np.zeros((len(self.values), rows, self.values.shape[2]))
        spread[np.arange(len(spread)), self.first] = self.values[:, 0]
        return spread

    def through(self, left: Floats) -> Floats:
        """The derivative by C, where the table is left · C; of shape (count, rank, rank)."""
        if isinstance(self.first, int):
            return left.T @ self.values
        return np.einsum("ia,ib->iab", left[self.first], self.values[:, 0])


class Operator(ABC):
    """A linear map A from matrices of shape `shape` to `count` values.

    In the products with low-rank factors, `left` is (n_p, rank) and `right` is (n_q, rank).
    """

    shape: Pair
    count: int

    @property
    def is_factored(self) -> bool:
        """Whether it is far smaller than `as_matrix`, which is dense."""
        return False

    @property
    def is_heavy(self) -> bool:
        """Whether each product is a pass over count × n_p × n_q numbers."""
        return False

    @classmethod
    @abstractmethod
    def joined(cls, operators: Sequence[Self]) -> Self:
        """One operator that gives the values of all, end to end."""

    def rearranged(self) -> tuple[Self, Indices | slice]:
        """The same measurements in the order in which the operator is quickest, and that order."""
        return self, slice(None)

    @property
    @abstractmethod
    def transposed(self) -> "Operator":
        """The operator that gives the same values from Zᵀ."""

    @property
    @abstractmethod
    def gain(self) -> float | Floats:
        """The typical ratio of a value's size to the size of a cell of Z, for all values or for each."""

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

    def adjoint_times_both(self, values: Floats, bases: Sides) -> Sides:
        """Y · right and Yᵀ · left, where Y = A*(values) and the bases are (left, right)."""
        return self.adjoint_times(values, bases[1]), self.transposed.adjoint_times(values, bases[0])

    def change(self, bases: Sides, steps: Sides) -> Floats:
        """A(steps[0] · rightᵀ + left · steps[1]ᵀ)."""
        return self.apply(np.hstack([steps[0], bases[0]]), np.hstack([bases[1], steps[1]]))

    def normal_times(self, squares: Floats, bases: Sides, steps: Sides) -> Sides:
        """`adjoint_times_both` of `squares` times the `change`."""
        return self.adjoint_times_both(squares * self.change(bases, steps), bases)

    def at(self, bases: Sides) -> "Linearised":
        return Linearised(self, bases)

    @abstractmethod
    def components(self, left: Floats, right: Floats) -> Floats:
        """A(left[:, l] · right[:, l]ᵀ) for each l, of shape (count, rank)."""

    def component_gram(self, bases: Sides, weights: Floats, values: Floats) -> Floats:
        """DᵀD, where D has the `components` and then `values` as columns, each times `weights`."""
        design = np.column_stack([self.components(*bases), values]) * weights[:, None]
        return design.T @ design

    @abstractmethod
    def design(self, right: Floats) -> Design:
        """The derivative of A(left · rightᵀ) by `left`."""

    @abstractmethod
    def add_row_grams(self, right: Floats, weights: Floats, grams: Floats) -> None:
        """Add to each grams[i] the normal matrix of row i of `left`, with value j scaled by weights[j]."""

    @abstractmethod
    def touches(self, counts: Floats) -> Floats:
        """For each row of Z, the sum of `counts` over the values that depend on it."""

    @abstractmethod
    def as_matrix(self) -> Matrix:
        """A as a (count, n_p · n_q) matrix that acts on Z in row-major order."""

    def overlaps(self) -> Floats:
        """A A*, of shape (count, count)."""
        units = (np.eye(1, self.count, i)[0] for i in range(self.count))
        return np.array([self.forward(self.adjoint(unit)) for unit in units])


class Linearised:
    """An operator at left · rightᵀ, as a function of those two `bases`."""

    def __init__(self, operator: Operator, bases: Sides) -> None:
        self.operator, self.bases = operator, bases

    def values(self) -> Floats:
        return self.operator.apply(*self.bases)

    def change(self, steps: Sides) -> Floats:
        return self.operator.change(self.bases, steps)

    def gradients(self, values: Floats) -> Sides:
        """The adjoint of `change`."""
        return self.operator.adjoint_times_both(values, self.bases)

    def normal_times(self, squares: Floats, steps: Sides) -> Sides:
        return self.operator.normal_times(squares, self.bases, steps)

    def designs(self) -> tuple[Design, Design]:
        """The derivatives by `left` and by `right`."""
        return self.operator.design(self.bases[1]), self.operator.transposed.design(self.bases[0])

    def add_row_grams(self, core: Floats, weights: Floats, grams: Sides) -> None:
        """Add the normal matrix, or a likeness of it, of each row of T and of `right`, as left = T · core."""
        self.operator.add_row_grams(self.bases[1] @ core.T, weights, grams[0])
        self.operator.transposed.add_row_grams(self.bases[0], weights, grams[1])

    def component_gram(self, bases: Sides, weights: Floats, values: Floats) -> Floats:
        """As the operator's, for bases of which the right one is its own."""
        return self.operator.component_gram(bases, weights, values)
