"""An estimate and its judgement as the user gets them: in the given units, and with a report."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from trecs_core.base.errors import SolverError
from trecs_core.evaluation.judgement import Judgement
from trecs_core.goals.components.context import Context
from trecs_core.goals.components.fit import Fit
from trecs_core.goals.components.verdict import advice
from trecs_core.problem.counting import repeated_cells
from trecs_core.problem.pooling import outliers_of
from trecs_core.problem.problem import Problem
from trecs_core.request.request import Request
from trecs_core.results.model import Model
from trecs_core.results.report import Advice, HoldoutRmse, Report, Rival
from trecs_core.results.result import Result
from trecs_core.results.suggestions import Suggestions
from trecs_core.results.training import Training
from trecs_core.solvers.algebra.symmetry import with_equal_factors
from trecs_core.suggesting.suggestions import suggested


def result_of(context: Context, fit: Fit, judgement: Judgement) -> Result:
    error = min(fit.residual, judgement.holdout_error or 0.0)
    suggestions = suggested(context.request, fit.problem, fit.model, error, context.run)
    return assembled(context.request, fit.problem, fit.model, fit.method, judgement, suggestions)


def assembled(
    request: Request,
    problem: Problem,
    model: Model,
    method: str,
    judgement: Judgement,
    suggestions: Suggestions | None,
    bounds: tuple[float, float] | None = None,
) -> Result:
    """Predictions by label are to be clipped to any `bounds`, which are in the problem's units."""
    labelling, standard = request.labelling, standard_form(model, problem)
    outliers = outliers_of(problem, request.measurements) if request.options.robust else None
    report = Report(
        verdict=judgement.verdict,
        method=method,
        solver=request.options.chosen_solver if method == "trecs" else None,
        rank=standard.rank,
        measurements=request.count,
        degrees_of_freedom=problem.freedom(standard.rank),
        residual=_unweighted_residual(problem, model),
        holdout_error=judgement.holdout_error,
        expected_error=judgement.expected_error,
        smooth=[labelling.modes[mode].name if labelling else mode for mode in problem.smooth],
        holdout_rmse=_rmse_of(judgement.rivals),
        unseen_pairs_rmse=_rmse_of(judgement.rivals_on_unseen_pairs),
        rivals=judgement.rivals,
        held_out=None if judgement.verdict == "exact" else len(judgement.errors),
        notes=judgement.notes,
        warnings=list(dict.fromkeys([*judgement.warnings, *_caveats(problem)])),
        outliers=None if outliers is None else len(outliers),
        seconds={},
    )
    training = _training(request, problem, judgement, bounds)
    return Result(standard, report, outliers, training=training, suggestions=suggestions)


def _caveats(problem: Problem) -> Iterator[Advice]:
    """What the user should know of the values, whatever the verdict."""
    if cells := repeated_cells(problem):
        yield advice.repeated_cells(cells)
    if not problem.norm:
        yield advice.all_zero()


def _rmse_of(rivals: list[Rival]) -> HoldoutRmse | None:
    theirs = {each.name: each.theirs for each in rivals}
    return HoldoutRmse(rivals[0].ours, theirs["biases"], theirs["mean"]) if rivals else None


def standard_form(model: Model, problem: Problem) -> Model:
    """The model in the given units: as an SVD if it is a matrix, with equal factors if it is symmetric."""
    if len(problem.shape) == 2 and model.rank and not problem.nonnegative:
        model = _orthogonal(model, problem.symmetric)
    if problem.symmetric:
        model = with_equal_factors(model)
    with np.errstate(over="ignore"):
        weights = np.ldexp(model.weights, problem.exponent)
    if not np.isfinite(weights).all():
        raise SolverError("λ is too large for a double; divide the values by a constant")
    return Model(weights, model.factors)


def _orthogonal(model: Model, symmetric: bool) -> Model:
    """The singular value decomposition of a matrix, which has many other sets of factors."""
    left, right = (np.linalg.qr(factor)[0] for factor in model.factors)
    core = (left.T @ model.factors[0] * model.weights) @ (model.factors[1].T @ (left if symmetric else right))
    if symmetric:
        values, vectors = np.linalg.eigh(core)
        return Model.from_factors([left @ vectors] * 2, values)
    rows, values, cols = np.linalg.svd(core, full_matrices=False)
    return Model.from_factors([left @ rows, right @ cols.T], values)


def _training(
    request: Request, problem: Problem, judgement: Judgement, bounds: tuple[float, float] | None
) -> Training:
    if not problem.is_cells:
        return Training()
    operator, unit, variance = problem.all_cells.operator, 2.0**problem.exponent, judgement.variance
    training = Training(
        operator.counts,
        operator.pairs,
        variance=variance and replace(variance, unit=unit),
        smooth=list(problem.smooth),
    )
    if request.labelling is None:
        return training
    return request.labelling.added_to(
        replace(training, bounds=bounds and (unit * bounds[0], unit * bounds[1]))
    )


def _unweighted_residual(problem: Problem, model: Model) -> float:
    """‖predicted − values‖ / ‖values‖ without any outliers, as a user would compute it."""
    if not problem.is_cells:
        largest = max(term.unit for term in problem.terms)
        problem = problem.changed(root_precision=lambda term: np.full(len(term.values), term.unit / largest))
    return problem.residual(model)
