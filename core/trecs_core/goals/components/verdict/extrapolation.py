"""The error to expect where no held-out value lies: between contractions, or where the values fix nothing."""

from math import hypot, prod, sqrt

import numpy as np
from scipy.optimize import linear_sum_assignment

from trecs_core.goals.components.fit import Fit
from trecs_core.goals.components.verdict.residual_test import with_further_component
from trecs_core.goals.components.verdict.settings import VERDICT
from trecs_core.goals.components.verdict.structure import congruences
from trecs_core.problem.counting import starved_indices
from trecs_core.results.model import Model, components_of
from trecs_core.solvers.effort import BRIEF_STEPS
from trecs_core.solvers.run import Run

_CORRECTIONS = np.exp(np.linspace(-1.0, 1.0, 201))


def error_between_contractions(fit: Fit, propagated: float, holdout_error: float, run: Run) -> float:
    """The misfit, and the larger of what the noise and what a missing component do to the factors."""
    problem, model = fit.problem, fit.model
    spare = max(problem.count - problem.freedom(model.rank), 1)
    misfit = min(holdout_error, fit.residual * sqrt(problem.count / spare)) * _spread_norm(fit)
    return _relative(fit, hypot(misfit, max(propagated * model.norm(), _bias(fit, run))))


def error_if_loose(fit: Fit, refitted: Model, holdout_error: float) -> float:
    """For a fit that the values do not fix. Another one shows how far apart such fits are."""
    problem, model = fit.problem, fit.model
    error = _relative(fit, max(holdout_error * _spread_norm(fit), model.distance(refitted) / sqrt(2)))
    starved = {k: each for k, each in starved_indices(problem, model.rank).items() if k not in problem.smooth}
    lost = 1 - prod(1 - len(each) / problem.shape[mode] for mode, each in starved.items())
    if problem.is_cells:  # those cells are a larger share of the gaps
        lost = min(lost / max(1 - problem.count / prod(problem.shape), lost), 1.0) if lost else 0.0
    return max(error, holdout_error, sqrt(lost))


def _bias(fit: Fit, run: Run) -> float:
    """How far the tensor, or its present components, move once a further one takes up the misfit."""
    if (larger := with_further_component(fit, run)) is None:
        return 0.0
    larger = fit.refined(run, BRIEF_STEPS, larger).model
    same = components_of(larger, linear_sum_assignment(congruences(fit.model, larger), maximize=True)[1])
    return min(map(fit.model.distance, (larger, same)))


def _spread_norm(fit: Fit) -> float:
    """That of a tensor whose cells are as large as the values."""
    return fit.problem.norm * sqrt(prod(fit.problem.shape) / fit.problem.count)


def _relative(fit: Fit, error: float) -> float:
    """An estimate of ‖model − tensor‖ as a share of ‖tensor‖, which is not known either.

    With ‖model‖² = ‖tensor‖² + error², the likeliest pair is taken. So a model that is far larger than its
    measurements suggest is wrong by about its excess, whatever a linearised estimate says.
    """
    size, typical = fit.model.norm(), _spread_norm(fit)
    if fit.problem.sums:  # cells of one sign add up to more than their sizes suggest
        typical = min(typical, size)
    if not (error and size and typical):
        return error / (typical or 1.0)
    errors = min(error, size) * _CORRECTIONS
    errors, corrections = errors[errors < size], _CORRECTIONS[errors < size]
    norms = np.sqrt(size**2 - errors**2)
    best = np.argmin(
        (np.log(corrections) / VERDICT.error_doubt) ** 2 + (np.log(norms / typical) / VERDICT.norm_doubt) ** 2
    )
    return float(errors[best] / norms[best])
