"""An estimate and its judgement as the user gets them: in the given units, and with a report."""

from collections.abc import Iterator
from dataclasses import replace
from math import exp, sqrt

import numpy as np

from trecs_core.base.arrays import joint_norm
from trecs_core.base.errors import SolverError
from trecs_core.evaluation.judgement import Judgement
from trecs_core.evaluation.measures import plain_residual
from trecs_core.evaluation.misses import Misses
from trecs_core.goals.components.context import Context
from trecs_core.goals.components.fit import Fit
from trecs_core.goals.components.outliers import with_outliers
from trecs_core.goals.components.verdict import advice
from trecs_core.goals.components.verdict.settings import VERDICT
from trecs_core.problem.counting import repeated_cells
from trecs_core.problem.problem import Problem
from trecs_core.problem.scales import Scales
from trecs_core.request.request import Request
from trecs_core.results.model import Model
from trecs_core.results.report import Advice, Report, Variable
from trecs_core.results.result import Result
from trecs_core.results.suggestions import Suggestions
from trecs_core.results.training import PredictiveVariance, Training
from trecs_core.solvers.algebra.symmetry import with_equal_factors
from trecs_core.suggesting.suggestions import suggested


def result_of(context: Context, fit: Fit, judgement: Judgement) -> Result:
    error = min(fit.residual, judgement.holdout_error or 0.0)
    suggestions = suggested(context.request, fit.problem, fit.model, error, context.run)
    result = assembled(context.request, fit.problem, fit.model, fit.method, judgement, suggestions)
    return with_outliers(result, context.request, fit.problem)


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
    standard, names = standard_form(model, problem), [each.name for each in request.modes or ()]
    variables = _variables(request, problem, judgement.expected)

    def name(mode: int) -> int | str:
        return names[mode] if names else mode

    if problem.noise is not None:
        judgement = _beside_std(judgement, problem, model)
    report = Report(
        verdict=judgement.verdict,
        method=method,
        solver=request.options.chosen_solver if method == "trecs" else None,
        rank=standard.rank,
        measurements=request.count,
        degrees_of_freedom=problem.freedom(standard.rank),
        residual=plain_residual(problem, model),
        holdout_error=judgement.holdout_error,
        expected_error=judgement.expected_error,
        smooth=list(map(name, problem.smooth)),
        variable_mode=name(problem.scales.mode) if problem.scales and variables else None,
        variables=variables,
        holdout_rmse=judgement.holdout_rmse,
        unseen_pairs_rmse=judgement.unseen_pairs_rmse,
        rivals=judgement.rivals,
        held_out=None if judgement.verdict == "exact" else judgement.held_out or len(judgement.errors),
        notes=judgement.notes,
        warnings=list(dict.fromkeys([*judgement.warnings, *_caveats(problem)])),
        seconds={},
    )
    training = _training(request, problem, judgement, bounds)
    return Result(standard, report, training=training, suggestions=suggestions)


def _caveats(problem: Problem) -> Iterator[Advice]:
    """What the user should know of the values, whatever the verdict."""
    if cells := repeated_cells(problem):
        yield advice.repeated_cells(cells)
    if not (problem.norm or (problem.scales and problem.scales.centres.any())):
        yield advice.all_zero()


def _beside_std(judgement: Judgement, problem: Problem, model: Model) -> Judgement:
    """With what the misfit says of the stated errors."""
    spare, squares = (
        problem.count - problem.freedom(model.rank),
        (problem.residual(model) * problem.norm) ** 2,
    )
    if judgement.weighted_errors is not None:
        spare, squares = len(judgement.weighted_errors), joint_norm([judgement.weighted_errors]) ** 2
    if spare <= 0 or not problem.noise:
        return judgement
    ratio = sqrt(squares / spare) / problem.noise
    if 1 / VERDICT.far_from_std <= ratio <= VERDICT.far_from_std:
        return replace(judgement, notes=[*judgement.notes, advice.std_agrees(ratio)])
    if 1 / (bar := VERDICT.far_from_std * exp(VERDICT.by_chance / sqrt(2 * spare))) <= ratio <= bar:
        return judgement
    return replace(judgement, warnings=[*judgement.warnings, advice.std_mismatch(ratio)])


def _variables(request: Request, problem: Problem, expected: Misses | None) -> list[Variable]:
    if (scales := problem.scales) is None or expected is None:
        return []
    labels = request.modes[scales.mode].labels if request.modes else range(len(scales.sizes))
    errors, spreads = expected.by_variable(scales), np.ldexp(scales.spreads, problem.exponent)
    measured = np.flatnonzero(problem.all_cells.counts[scales.mode]).tolist()
    return [Variable(labels[each], float(errors[each]), float(spreads[each])) for each in measured]


def standard_form(model: Model, problem: Problem) -> Model:
    """The model in the given units: as an SVD if it is a matrix, with equal factors if it is symmetric."""
    if problem.scales:
        model = problem.scales.restored_model(model)
    if len(problem.shape) == 2 and model.rank and not problem.nonnegative:
        model = as_svd(model, problem.scales.mode if problem.scales else None, problem.symmetric)
    if problem.symmetric:
        model = with_equal_factors(model)
    with np.errstate(over="ignore"):
        weights = np.ldexp(model.weights, problem.exponent)
    if not np.isfinite(weights).all():
        raise SolverError("λ is too large for a double; divide the values by a constant")
    return Model(weights, model.factors)


def as_svd(model: Model, variables: int | None, symmetric: bool = False) -> Model:
    """The singular value decomposition of a matrix, which has many other sets of factors."""
    if variables is not None:
        return _graded(model, variables)
    left, right = (np.linalg.qr(factor)[0] for factor in model.factors)
    core = (left.T @ model.factors[0] * model.weights) @ (model.factors[1].T @ (left if symmetric else right))
    if symmetric:
        values, vectors = np.linalg.eigh(core)
        return Model.from_factors([left @ vectors] * 2, values)
    rows, values, cols = np.linalg.svd(core, full_matrices=False)
    return Model.from_factors([left @ rows, right @ cols.T], values)


def _graded(model: Model, mode: int) -> Model:
    """The same by rotations alone, which keep the digits of this mode's small rows beside its large ones."""
    basis, triangle = np.linalg.qr(model.factors[1 - mode])
    turn, rows = np.linalg.qr(triangle @ (model.factors[mode] * model.weights).T)
    directions = np.linalg.svd(rows, full_matrices=False)[0]
    factors = [rows.T @ directions, basis @ (turn @ directions)]
    return Model.from_factors(factors[::-1] if mode else factors)


def _training(
    request: Request, problem: Problem, judgement: Judgement, bounds: tuple[float, float] | None
) -> Training:
    if not problem.is_cells:
        return Training()
    operator, unit, variance = problem.all_cells.operator, 2.0**problem.exponent, judgement.variance
    training = Training(
        operator.counts,
        operator.pairs,
        variance=variance and replace(_in_own_units(variance, problem.scales), unit=unit),
        smooth=list(problem.smooth),
        variables=problem.scales.mode if problem.scales else None,
        floors=problem.floors if request.goal == "values" and judgement.verdict != "exact" else None,
    )
    if request.labelling is None:
        return training
    return request.labelling.added_to(
        replace(training, bounds=bounds and (unit * bounds[0], unit * bounds[1]))
    )


def _in_own_units(variance: PredictiveVariance, scales: Scales | None) -> PredictiveVariance:
    if scales is None:
        return variance
    squares, cells = scales.sizes**2, variance.cells
    seen, unseen = (
        [table * squares if mode == scales.mode else table for mode, table in enumerate(tables)]
        for tables in (variance.seen, variance.unseen)
    )
    cells = None if cells is None else cells * scales.along(squares, cells.ndim)
    return replace(variance, seen=seen, unseen=unseen, cells=cells)
