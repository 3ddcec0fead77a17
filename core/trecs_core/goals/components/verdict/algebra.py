"""What the algebra on whole fibres shows of a fit, far quicker than its Jacobian could."""

from math import inf, prod, sqrt

import numpy as np

from trecs_core.base.arrays import root_mean_square
from trecs_core.goals.components.fit import Fit
from trecs_core.goals.components.methods.skeleton import nudged, rebuilt, steadied
from trecs_core.goals.components.verdict.settings import VERDICT
from trecs_core.solvers.run import Run


def error_by_algebra(fit: Fit, run: Run) -> float:
    """The relative error over all cells, or infinity unless there are fibres that fix the fit.

    The algebra has one answer, unless a block is singular or two eigenvalues tie, and then a nudge moves it
    far. That answer's error shows on the further cells, and the fit is as good if it lies as close to it.
    """
    cells, model = fit.problem.cells, fit.model
    if cells is None or (skeleton := cells.operator.skeleton) is None or not 0 < model.rank <= skeleton.rank:
        return inf
    plain, moved = (
        rebuilt(skeleton, each, model.rank) for each in (cells.values, nudged(cells.values, run.random))
    )
    if plain.distance(moved) > VERDICT.moved * (size := model.norm()):
        return inf
    again = steadied(skeleton, cells, model.rank, run.random)
    missed = root_mean_square(np.delete(cells.predict(again) - cells.values, skeleton.positions))
    return max(missed * sqrt(prod(model.shape)), model.distance(again)) / size
