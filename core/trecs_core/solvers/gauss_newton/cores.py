"""The core C of a contraction Z = S_p C S_qᵀ: a free matrix, or a diagonal that the other factors give."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from trecs_core.base.arrays import Floats
from trecs_core.measurements.operators.base import Design, Linearised
from trecs_core.problem.terms import Contraction

# Some rows of a table, and numbers for them.
Block = tuple[slice, Floats]


class Core(ABC):
    """One contraction's core C at a point, and how it moves with the table."""

    matrix: Floats

    @abstractmethod
    def change(self, step: Floats) -> Floats:
        """The change of C, to first order, under a step of the table."""

    @abstractmethod
    def gradient(self, by_core: Floats) -> list[Block]:
        """The adjoint of `change`."""

    @abstractmethod
    def designs(self, by_core: Floats) -> list[Design]:
        """Derivatives by the table, from those by C, of shape (count, rank, rank)."""

    @abstractmethod
    def add_row_grams(self, contraction: Contraction, at: Linearised, left: Floats, grams: Floats) -> None:
        """Add the normal matrix, or a likeness of it, of each table row that moves C."""


@dataclass
class FreeCore(Core):
    matrix: Floats
    rows: slice

    def change(self, step: Floats) -> Floats:
        return step[self.rows]

    def gradient(self, by_core: Floats) -> list[Block]:
        return [(self.rows, by_core)]

    def designs(self, by_core: Floats) -> list[Design]:
        return [Design(self.rows.start, by_core)]

    def add_row_grams(self, contraction: Contraction, at: Linearised, left: Floats, grams: Floats) -> None:
        right = at.bases[1]
        # What evenly spread measurements would give: close enough to precondition with.
        grams[self.rows] += contraction.density * np.sum(left**2, axis=0)[:, None, None] * (right.T @ right)


@dataclass
class DiagonalCore(Core):
    matrix: Floats
    gradients: list[Block]

    def change(self, step: Floats) -> Floats:
        return np.diag(np.sum([np.sum(by * step[rows], axis=0) for rows, by in self.gradients], axis=0))

    def gradient(self, by_core: Floats) -> list[Block]:
        return [(rows, gradient * by_core.diagonal()) for rows, gradient in self.gradients]

    def designs(self, by_core: Floats) -> list[Design]:
        by_diagonal = by_core.diagonal(axis1=1, axis2=2)[:, None, :]
        return [Design(rows.start, by_diagonal * gradient) for rows, gradient in self.gradients]

    def add_row_grams(self, contraction: Contraction, at: Linearised, left: Floats, grams: Floats) -> None:
        normal = at.component_gram((left, at.bases[1]), contraction.weights, contraction.values)
        for rows, gradient in self.gradients:
            grams[rows] += gradient[:, :, None] * normal[:-1, :-1] * gradient[:, None, :]
