"""The factors fitted directly, for cells that hold no slices and for ranks above a mode's length.

A search with spare components has fewer bad local minima. The weakest are then dropped, and the rest refined.
"""

from collections.abc import Iterator

import numpy as np

from trecs_core.arrays import Floats, joint_norm, unit_columns
from trecs_core.fitting.forms import FactorForm
from trecs_core.fitting.marquardt import COLD_RIDGE, marquardt
from trecs_core.fitting.normal_equations import solves_directly
from trecs_core.fitting.point import Point
from trecs_core.fitting.subspaces import leading_subspaces
from trecs_core.fitting.variational import Variational
from trecs_core.methods.base import Fit, Method
from trecs_core.model import Model
from trecs_core.steps.symmetry import shared_factor, with_turned_cells
from trecs_core.steps.weigh import weigh

_SPARE_FOR_CELLS, _SPARE_FOR_CONTRACTIONS = 4, 2
_STEPS = 40  # a descent that has not found its way by then seldom does; a fresh start is the better buy
_STARTS_IF_SMALL, _STARTS_IF_LARGE = 8, 3


class LeastSquares(Method):
    def suits(self, rank: int) -> bool:
        return True

    def starts(self, rank: int) -> Iterator[Fit]:
        problem, cells = self.problem, self.problem.cells
        if cells is not None and 2 * len(cells.values) > problem.count > problem.freedom(rank):
            searches = self._among_cells(rank + _SPARE_FOR_CELLS)
        else:
            searches = self._descents(rank + _SPARE_FOR_CONTRACTIONS)
        for _ in range(
            _STARTS_IF_SMALL if solves_directly(problem, sum(problem.shape), rank) else _STARTS_IF_LARGE
        ):
            with self.run.stage("search"):
                generous = Fit(problem, next(searches), "least_squares")
            with self.refining():
                fit = generous.reduced(rank, self.run).pruned(self.run)
            yield fit

    def _among_cells(self, width: int) -> Iterator[Model]:
        problem = with_turned_cells(self.problem) if self.problem.symmetric else self.problem
        assert problem.cells is not None
        bases = list(leading_subspaces(problem, range(len(problem.shape)), width, self.run.random).values())
        while True:
            factors = [
                unit_columns(each)[0] for each in Variational(problem.cells, bases, width, self.run).factors()
            ]
            yield weigh(self.problem, shared_factor(factors, len(factors)) if problem.symmetric else factors)

    def _descents(self, width: int) -> Iterator[Model]:
        problem = self.problem
        bases = list(leading_subspaces(problem, range(len(problem.shape)), width, self.run.random).values())
        while True:
            form = FactorForm.around(problem, start := self._random_start(bases, width))
            with self.run.briefly(_STEPS):
                point = marquardt(Point(form, form.table(start)), self.run, COLD_RIDGE)
            yield form.model(point.table)

    def _random_start(self, bases: list[Floats], width: int) -> Model:
        """Within the bases, half as large as the values, with both signs for a symmetric tensor to use."""
        factors = [basis @ self.run.random.standard_normal((basis.shape[1], width)) for basis in bases]
        if self.problem.symmetric:
            factors = [factors[0]] * len(factors)
        model = Model.from_factors([unit_columns(each)[0] for each in factors], (-1.0) ** np.arange(width))
        size = joint_norm(term.weights * term.predict(model) for term in self.problem.terms)
        return Model(model.weights * self.problem.norm / (2 * size or 1.0), model.factors)
