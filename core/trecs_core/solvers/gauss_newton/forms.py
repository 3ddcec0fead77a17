"""The ways to write every contraction as Z = S_p C S_qᵀ, with one basis S_k per mode.

A form keeps all its unknowns in one table with a column per component: first the rows of each basis,
then whatever the cores need.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from copy import copy
from itertools import accumulate
from typing import Self

import numpy as np

from trecs_core.base.arrays import Floats, agreement
from trecs_core.measurements.weighting import ModeWeights
from trecs_core.problem.contractions import kept_modes
from trecs_core.problem.problem import Problem
from trecs_core.results.model import Model
from trecs_core.solvers.gauss_newton.cores import Core, DiagonalCore, FreeCore
from trecs_core.solvers.gauss_newton.tangents import TANGENTS, ContractionTangent, Tangent


class Form(ABC):
    # Whether every entry of the table must stay at zero or above.
    is_bounded = False

    def __init__(self, problem: Problem, modes: Sequence[int]) -> None:
        self.problem = problem
        ends = accumulate(problem.shape[mode] for mode in modes)
        self.rows = {k: slice(end - problem.shape[k], end) for k, end in zip(modes, ends, strict=True)}

    def on(self, problem: Problem) -> Self:
        """The same form, for the same measurements with other weights."""
        form = copy(self)
        form.problem = problem
        return form

    def bases(self, table: Floats) -> dict[int, Floats]:
        return {mode: table[rows] for mode, rows in self.rows.items()}

    @abstractmethod
    def cores(self, table: Floats) -> list[Core]:
        """The core of each of the problem's contractions."""

    def tangents(self, table: Floats) -> list[Tangent]:
        return [
            ContractionTangent(each, table, (self.rows[each.modes[0]], self.rows[each.modes[1]]), core)
            for each, core in zip(self.problem.contractions, self.cores(table), strict=True)
        ]


class CoupledForm(Form):
    """The form in which each core is a full matrix of its own, stored below the bases."""

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem, kept_modes(problem))

    def table(self, bases: Mapping[int, Floats], cores: Sequence[Floats]) -> Floats:
        return np.vstack([*(bases[mode] for mode in self.rows), *cores])

    def cores(self, table: Floats) -> list[Core]:
        rank, first = table.shape[1], self.rows[kept_modes(self.problem)[-1]].stop
        places = [slice(start, start + rank) for start in range(first, len(table), rank)]
        return [FreeCore(table[rows], rows) for rows in places]


class FactorForm(Form):
    """The form whose bases are the tensor's factors, with λ spread over them. The cores follow from them.

    The modes of a symmetric tensor share their rows. No column can then carry a negative λ of an even
    order, so each component also has a fixed sign.
    """

    def __init__(self, problem: Problem, signs: Floats, is_bounded: bool = False) -> None:
        super().__init__(problem, range(len(problem.shape)))
        self.is_bounded, self._signs = is_bounded, signs
        if problem.symmetric:
            self.rows = dict.fromkeys(self.rows, self.rows[0])

    @classmethod
    def around(cls, problem: Problem, model: Model, is_bounded: bool = False) -> Self:
        """The form that can hold this model."""
        first, last = model.factors[0], model.factors[-1]
        return cls(problem, agreement(first, last) if problem.symmetric else np.ones(model.rank), is_bounded)

    def table(self, model: Model) -> Floats:
        factors = model.factors[:1] if self.problem.symmetric else model.factors
        return np.vstack(factors) * model.weights ** (1 / len(model.factors))

    def factors(self, table: Floats) -> list[Floats]:
        *leading, last = self.bases(table).values()
        return [*leading, last * self._signs]

    def model(self, table: Floats) -> Model:
        return Model.from_factors(self.factors(table))

    def cores(self, table: Floats) -> list[Core]:
        bases = list(self.bases(table).values())
        return [
            DiagonalCore(
                np.diag(self._signs * each.weighting.diagonal(bases)),
                [(self._within(vector), self._signs * by) for vector, by in each.weighting.gradients(bases)],
            )
            for each in self.problem.contractions
        ]

    def tangents(self, table: Floats) -> list[Tangent]:
        rows, others = list(self.rows.values()), self.problem.terms[len(self.problem.contractions) :]
        return super().tangents(table) + [
            TANGENTS[type(each)](each, table, rows, self._signs) for each in others
        ]

    def _within(self, vector: ModeWeights) -> slice:
        first = self.rows[vector.mode].start
        return slice(first + vector.rows.start, first + vector.rows.stop)
