"""The factors fitted directly, for cells that hold no slices and for ranks above a mode's length.

A search with spare components has fewer bad local minima. The weakest are then dropped, and the rest refined
by Levenberg-Marquardt (Tomasi and Bro, "PARAFAC and missing values", 2005).
"""

import numpy as np

from trecs_core.base.arrays import Floats, joint_norm, unit_columns
from trecs_core.fitting.fit import Fit
from trecs_core.fitting.forms import FactorForm
from trecs_core.fitting.marquardt import COLD_RIDGE, marquardt
from trecs_core.fitting.point import Point
from trecs_core.fitting.subspaces import leading_subspaces
from trecs_core.fitting.symmetry import shared_factor, with_turned_cells
from trecs_core.fitting.variational import Variational
from trecs_core.fitting.weigh import weigh
from trecs_core.methods.base import Method, Start
from trecs_core.problem.problem import Problem
from trecs_core.results.model import Model

_SPARE_FOR_CELLS, _SPARE_FOR_CONTRACTIONS = 4, 2
_STEPS = 40  # a descent that has not found its way by then seldom does; a fresh start is the better buy


class LeastSquares(Method):
    def fit(self, rank: int, start: Start, steps: int) -> Fit:
        problem, cells = self.problem, self.problem.cells
        with self.run.stage("search"):
            if start.model is not None:
                model = start.model
            elif cells is not None and 2 * len(cells.values) > problem.count > problem.freedom(rank):
                model = self._variational_search(rank + _SPARE_FOR_CELLS)
            else:
                model = self._descent(rank + _SPARE_FOR_CONTRACTIONS, min(steps, _STEPS))
        return self._refined(Fit(problem, model, "least_squares"), rank, steps)

    def _variational_search(self, width: int) -> Model:
        problem = with_turned_cells(self.problem) if self.problem.symmetric else self.problem
        assert problem.cells is not None
        means = Variational(problem.cells, self._bases(problem, width), width, self.run).factors()
        factors = [unit_columns(each)[0] for each in means]
        return weigh(self.problem, shared_factor(factors, len(factors)) if problem.symmetric else factors)

    def _descent(self, width: int, steps: int) -> Model:
        """From a random start, half as large as the values, with both signs for a symmetric tensor to use."""
        problem, bases = self.problem, self._bases(self.problem, width)
        factors = [
            unit_columns(each @ self.run.random.standard_normal((each.shape[1], width)))[0] for each in bases
        ]
        factors = [factors[0]] * len(factors) if problem.symmetric else factors
        model = Model.from_factors(factors, (-1.0) ** np.arange(width))
        size = joint_norm(term.weights * term.predict(model) for term in problem.terms)
        model = Model(model.weights * problem.norm / (2 * size or 1.0), model.factors)
        form = FactorForm.around(problem, model)
        return form.model(marquardt(Point(form, form.table(model)), self.run, steps, COLD_RIDGE).table)

    def _bases(self, problem: Problem, width: int) -> list[Floats]:
        return list(leading_subspaces(problem, range(len(problem.shape)), width, self.run.random).values())
