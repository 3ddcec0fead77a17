"""Any goal's fit of values of which some are limits: impute those, solve, and hold the result to them."""

from collections.abc import Callable
from dataclasses import replace
from math import hypot

import numpy as np

from trecs_core.base.arrays import Floats
from trecs_core.base.freedom import degrees_of_freedom
from trecs_core.base.tolerances import NEGLIGIBLE
from trecs_core.goals.components.assembly import as_svd
from trecs_core.goals.values import advice
from trecs_core.goals.values.censoring.imputation import Imputation, imputed
from trecs_core.goals.values.settings import CENSORING
from trecs_core.measurements import Entries
from trecs_core.measurements.entries import Masked
from trecs_core.problem.scales import owners_of
from trecs_core.request.request import Request
from trecs_core.results.model import Model, joined
from trecs_core.results.result import Result
from trecs_core.solvers.run import Run

Solve = Callable[[Request, Run], Result]


def solve(request: Request, run: Run, solve_goal: Solve) -> Result:
    request = replace(request, options=replace(request.options, goal=request.goal))  # gaps would change it
    with run.part(0.4), run.stage("sample"):
        found = imputed(request, run)
    result = _exact(request, found, run, solve_goal) or _inexact(request, found, run, solve_goal)
    if (given := result.training.given) is not None:
        given[tuple(found.cells.T)] = found.limits
    notes = [advice.censored(found.sides), *result.report.notes]
    return replace(result, report=replace(result.report, measurements=request.count, notes=notes))


def _with(request: Request, found: Imputation, numbers: Floats | float) -> Request:
    """The request with these in place of the limits. NaN makes gaps of them."""
    [given] = request.measurements
    values = np.array(given.values)
    values[found.positions] = numbers
    if isinstance(given, Entries) and np.isnan(values).any():
        given = Masked(indices=given.indices, values=values, std=given.std)
    return replace(request, measurements=[replace(given, values=values)], sides=None)


def _exact(request: Request, found: Imputation, run: Run, solve_goal: Solve) -> Result | None:
    """The fit of the measured values alone, if it is exact and keeps to the limits."""
    options = request.options
    takes_gaps = options.refine and options.asked_method in ("auto", "least_squares")
    if found.noise > CENSORING.little_noise or not takes_gaps or options.forecast:
        return None
    with run.part(0.5):
        result = solve_goal(_with(request, found, np.nan), run)
    excess = found.sides * (found.limits - result.model.values_at(found.cells))
    if result.report.verdict == "exact" and (excess < -NEGLIGIBLE * np.abs(found.limits)).all():
        return result
    run.warnings.clear()
    return None


def _inexact(request: Request, found: Imputation, run: Run, solve_goal: Solve) -> Result:
    """Means predict best. But the components' rank and error bars rest on the noise, which draws have."""
    filled = _with(request, found, found.means if request.goal == "values" else found.draws)
    with run.part(1.0):
        result = solve_goal(filled, run)
    if request.goal == "values":
        return _with_doubt(_within_limits(result, found), filled, found)
    return _with_doubt(result, filled, found) if result.report.verdict == "exact" else result


def _within_limits(result: Result, found: Imputation) -> Result:
    """With further components that move each estimate on the wrong side to its mean, unless too many."""
    model, estimates = result.model, result.model.values_at(found.cells)
    is_wrong = found.sides * (found.limits - estimates) >= 0
    cells, moves, mode = found.cells[is_wrong], (found.means - estimates)[is_wrong], np.argmax(model.shape)
    fibres, owners = np.unique(np.delete(cells, mode, axis=1), axis=0, return_inverse=True)
    if not 0 < len(fibres) <= min(CENSORING.most_fibres, CENSORING.most_numbers // sum(model.shape)):
        return result
    factors, size = [np.zeros((length, len(fibres))) for length in model.shape], np.abs(moves).max() or 1.0
    for k, factor in enumerate(factors):
        factor[cells[:, k], owners] = moves / size if k == mode else 1
    model = joined(model, Model(np.full(len(fibres), size), factors))
    if len(factors) == 2:  # at about unit size, so that no square overflows
        scaled = as_svd(Model(model.weights / size, model.factors), result.training.variables)
        model = Model(scaled.weights * size, scaled.factors)
    freedom = degrees_of_freedom(model.shape, model.rank, False)
    report = replace(result.report, rank=model.rank, degrees_of_freedom=freedom)
    return replace(result, model=model, report=report)


def _with_doubt(result: Result, filled: Request, found: Imputation) -> Result:
    """The fit was judged against imputed values. The true ones lie around those, which adds to each error."""
    training, mode, values = result.training, result.training.variables, filled.measurements[0].values
    share = float(np.hypot.reduce(found.deviations) / (np.hypot.reduce(np.nan_to_num(values)) or 1.0))
    report = replace(
        result.report,
        verdict="approximate" if result.report.verdict == "exact" else result.report.verdict,
        holdout_error=hypot(result.report.holdout_error or 0, share),
        expected_error=hypot(result.report.expected_error or 0, share),
    )
    if (variance := training.variance) is None or training.counts is None:
        return replace(result, report=report)
    counts = np.array([filled.count]) if mode is None else training.counts[mode]
    squares = np.bincount(owners_of(found.cells, mode), (found.deviations / variance.unit) ** 2, len(counts))
    added = squares / np.maximum(counts, 1)  # to the variance of each variable
    if variance.cells is None:
        variance = replace(variance, noise=variance.noise + added.min())
    else:
        along = added.reshape(-1, *[1] * (len(filled.shape) - (mode or 0) - 1))
        variance = replace(variance, cells=variance.cells + along)
    more = zip(report.variables, variance.unit * np.sqrt(added[counts > 0]), strict=False)
    report = replace(report, variables=[replace(each, rmse=hypot(each.rmse, own)) for each, own in more])
    return replace(result, report=report, training=replace(training, variance=variance))
