"""The factors fitted directly, for cells that hold no slices and for ranks above a mode's length.

A search with spare components has fewer bad local minima. The weakest are then dropped, and the rest refined
by Levenberg-Marquardt (Tomasi and Bro, "PARAFAC and missing values", 2005).
"""

from math import isqrt, prod

from trecs_core.base.arrays import Floats, unit_columns
from trecs_core.goals.components.fit import Fit
from trecs_core.goals.components.methods.base import Method, Start
from trecs_core.goals.components.methods.settings import LEAST_SQUARES
from trecs_core.goals.components.methods.variational import Variational
from trecs_core.problem.coverage import is_dense
from trecs_core.problem.problem import Problem
from trecs_core.results.model import Model
from trecs_core.solvers.algebra.subspaces import leading_subspaces
from trecs_core.solvers.algebra.symmetry import shared_factor, with_turned_cells
from trecs_core.solvers.algebra.weigh import weigh
from trecs_core.solvers.effort import BRIEF_STEPS
from trecs_core.solvers.gauss_newton.forms import FactorForm
from trecs_core.solvers.gauss_newton.marquardt import marquardt
from trecs_core.solvers.gauss_newton.point import Point
from trecs_core.solvers.gauss_newton.settings import MARQUARDT
from trecs_core.solvers.refine import random_start


class LeastSquares(Method):
    def fit(self, rank: int, start: Start, steps: int) -> Fit:
        problem, cells = self.problem, self.problem.cells
        with self.run.stage("search"):
            if start.model is not None and not start.number:
                model = start.model
            elif problem.nonnegative and start.number % 2 == 0:
                model = random_start(problem, rank, self.run)
            elif is_dense(problem, rank):
                model = self._descent(rank + LEAST_SQUARES.spare_if_dense, min(steps, BRIEF_STEPS))
            elif cells and 2 * len(cells.values) > problem.count > problem.freedom(rank):
                model = self._variational_search(rank + LEAST_SQUARES.spare_for_cells)
            else:
                model = self._descent(
                    rank + LEAST_SQUARES.spare_for_contractions, min(steps, LEAST_SQUARES.steps)
                )
        return self._refined(lambda _: Fit(problem, model, "least_squares"), model.weights, rank, steps)

    def _variational_search(self, width: int) -> Model:
        problem = with_turned_cells(self.problem) if self.problem.symmetric else self.problem
        assert problem.cells is not None
        enough = LEAST_SQUARES.enough_cells * max(problem.freedom(width), isqrt(prod(problem.shape)))
        cells = problem.cells.thinned(enough, self.run.random)
        means = Variational(cells, self._bases(problem, width), width, self.run).factors()
        factors = [unit_columns(each)[0] for each in means]
        return weigh(self.problem, shared_factor(factors, len(factors)) if problem.symmetric else factors)

    def _descent(self, width: int, steps: int) -> Model:
        model = random_start(self.problem, width, self.run, self._bases(self.problem, width))
        form = FactorForm.around(self.problem, model)
        return form.model(
            marquardt(Point(form, form.table(model)), self.run, steps, MARQUARDT.cold_ridge).table
        )

    def _bases(self, problem: Problem, width: int) -> list[Floats]:
        return list(leading_subspaces(problem, range(len(problem.shape)), width, self.run.random).values())
