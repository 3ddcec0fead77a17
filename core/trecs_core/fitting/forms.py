"""The two ways to write every contraction as Z = S_p C S_qᵀ, with one basis S_k per mode.

A form keeps all its unknowns in one table with a column per component: first the rows of each basis,
then whatever the cores need.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import accumulate

import numpy as np

from trecs_core.arrays import Floats
from trecs_core.model import Model
from trecs_core.operators.base import Design
from trecs_core.problem import Contraction, Problem


class Core(ABC):
    """One contraction's core C at a point, and how it moves with the table."""

    matrix: Floats

    @abstractmethod
    def change(self, step: Floats) -> Floats:
        """The change of C, to first order, under a step of the table."""

    @abstractmethod
    def add_gradient(self, by_core: Floats, total: Floats) -> None:
        """The adjoint of `change`, added to the table `total`."""

    @abstractmethod
    def designs(self, by_core: Floats) -> list[Design]:
        """Derivatives by the table, from those by C, of shape (count, rank, rank)."""

    @abstractmethod
    def add_row_grams(self, contraction: Contraction, left: Floats, right: Floats, grams: Floats) -> None:
        """Add the normal matrix, or a likeness of it, of each table row that moves C."""


@dataclass
class _FreeCore(Core):
    matrix: Floats
    rows: slice

    def change(self, step: Floats) -> Floats:
        return step[self.rows]

    def add_gradient(self, by_core: Floats, total: Floats) -> None:
        total[self.rows] += by_core

    def designs(self, by_core: Floats) -> list[Design]:
        return [Design(self.rows.start, by_core)]

    def add_row_grams(self, contraction: Contraction, left: Floats, right: Floats, grams: Floats) -> None:
        # What evenly spread measurements would give: close enough to precondition with.
        grams[self.rows] += contraction.density * np.sum(left**2, axis=0)[:, None, None] * (right.T @ right)


@dataclass
class _DiagonalCore(Core):
    matrix: Floats
    gradients: list[tuple[slice, Floats]]

    def change(self, step: Floats) -> Floats:
        return np.diag(np.sum([np.sum(by * step[rows], axis=0) for rows, by in self.gradients], axis=0))

    def add_gradient(self, by_core: Floats, total: Floats) -> None:
        for rows, gradient in self.gradients:
            total[rows] += gradient * by_core.diagonal()

    def designs(self, by_core: Floats) -> list[Design]:
        by_diagonal = by_core.diagonal(axis1=1, axis2=2)[:, None, :]
        return [Design(rows.start, by_diagonal * gradient) for rows, gradient in self.gradients]

    def add_row_grams(self, contraction: Contraction, left: Floats, right: Floats, grams: Floats) -> None:
        components = contraction.operator.components(left, right)
        components *= contraction.weights[:, None]
        normal = components.T @ components
        for rows, gradient in self.gradients:
            grams[rows] += gradient[:, :, None] * normal * gradient[:, None, :]


class Form(ABC):
    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        ends = accumulate(problem.shape[mode] for mode in problem.modes)
        self.rows = {
            k: slice(end - problem.shape[k], end) for k, end in zip(problem.modes, ends, strict=True)
        }

    def bases(self, table: Floats) -> dict[int, Floats]:
        return {mode: table[rows] for mode, rows in self.rows.items()}

    @abstractmethod
    def cores(self, table: Floats) -> list[Core]:
        """The core of each of the problem's contractions."""


class CoupledForm(Form):
    """Each core is a full matrix of its own, stored below the bases."""

    def table(self, bases: Mapping[int, Floats], cores: Sequence[Floats]) -> Floats:
        return np.vstack([*(bases[mode] for mode in self.rows), *cores])

    def cores(self, table: Floats) -> list[Core]:
        rank, first = table.shape[1], self.rows[self.problem.modes[-1]].stop
        places = [slice(start, start + rank) for start in range(first, len(table), rank)]
        return [_FreeCore(table[rows], rows) for rows in places]


class FactorForm(Form):
    """The bases are the tensor's factors, with λ spread over them, and the cores follow from them."""

    def table(self, model: Model) -> Floats:
        return np.vstack(model.factors) * model.weights ** (1 / len(model.factors))

    def model(self, table: Floats) -> Model:
        return Model.from_factors(list(self.bases(table).values()))

    def cores(self, table: Floats) -> list[Core]:
        factors = list(self.bases(table).values())
        return [
            _DiagonalCore(
                np.diag(each.weighting.diagonal(factors)),
                [
                    (self._within(v.mode, v.rows), gradient)
                    for v, gradient in each.weighting.gradients(factors)
                ],
            )
            for each in self.problem.contractions
        ]

    def _within(self, mode: int, rows: slice) -> slice:
        return slice(self.rows[mode].start + rows.start, self.rows[mode].start + rows.stop)
