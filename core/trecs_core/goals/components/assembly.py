"""A fit and its judgement as the user gets them: in the given units, in standard form, and with a report."""

from dataclasses import astuple, replace

import numpy as np

from trecs_core.base.errors import SolverError
from trecs_core.goals.components.fit import Fit
from trecs_core.goals.components.verdict.judge import Judgement
from trecs_core.problem.pooling import outliers_of
from trecs_core.problem.problem import Problem
from trecs_core.request.request import Request
from trecs_core.results.model import Model
from trecs_core.results.report import HoldoutRmse, RankTrial, Report, Rival
from trecs_core.results.result import Result
from trecs_core.results.training import Training
from trecs_core.solvers.algebra.symmetry import with_equal_factors
from trecs_core.solvers.run import Run


def assembled(request: Request, fit: Fit, judgement: Judgement, ranks: list[RankTrial], run: Run) -> Result:
    problem, labelling = fit.problem, request.labelling
    model = fit.model if fit.lists else standard_form(fit.model, problem)  # scores have no units
    training = _training(request, fit, judgement)
    outliers = outliers_of(problem, request.measurements) if request.options.robust else None
    report = Report(
        verdict=judgement.verdict,
        goal=request.goal,
        method=fit.method,
        solver=fit.solver,
        rank=model.rank,
        measurements=request.count,
        degrees_of_freedom=problem.freedom(model.rank),
        residual=fit.lists.residual if fit.lists else _unweighted_residual(fit),
        holdout_error=judgement.holdout_error,
        expected_error=judgement.expected_error,
        smooth=[labelling.modes[mode].name if labelling else mode for mode in problem.smooth],
        ranks=ranks,
        holdout_rmse=_in_given_units(judgement.holdout_rmse, problem),
        unseen_pairs_rmse=_in_given_units(judgement.unseen_pairs_rmse, problem),
        ranking=fit.lists.quality if fit.lists else None,
        rivals=_rivals(fit, judgement),
        held_out=judgement.held_out,
        notes=judgement.notes,
        warnings=[*(labelling.warnings if labelling else ()), *judgement.warnings, *run.warnings],
        outliers=None if outliers is None else len(outliers),
        columns=labelling.columns if labelling else None,
        steps=run.steps,
        seconds=run.seconds(),
    )
    return Result(model, report, outliers, labelling.modes if labelling else None, training)


def _rivals(fit: Fit, judgement: Judgement) -> list[Rival]:
    if fit.lists and (quality := fit.lists.quality):
        return [Rival("popular", "ndcg", quality.popular_ndcg, quality.ndcg)]
    if rmse := _in_given_units(judgement.holdout_rmse, fit.problem):
        return [Rival(name, "rmse", getattr(rmse, name), rmse.model) for name in ("mean", "biases")]
    return []


def _in_given_units(rmse: HoldoutRmse | None, problem: Problem) -> HoldoutRmse | None:
    return rmse and HoldoutRmse(*np.ldexp(astuple(rmse), problem.exponent).tolist())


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


def _training(request: Request, fit: Fit, judgement: Judgement) -> Training:
    problem, variance = fit.problem, judgement.variance
    if problem.cells is None or not problem.is_cells:
        return Training()
    unit = 2.0**problem.exponent
    training = Training(
        counts=problem.cells.operator.counts,
        pairs=problem.cells.operator.pairs,
        variance=variance and replace(variance, unit=unit),
        taste=fit.lists.taste if fit.lists else None,
        smooth=list(problem.smooth),
    )
    if (labelling := request.labelling) is None:
        return training
    bounds = (unit * problem.bounds[0], unit * problem.bounds[1]) if fit.uncertainty else None
    ignored = (*labelling.ignored, *filter(None, [labelling.timestamp]))
    return replace(
        training, bounds=bounds, value=labelling.value, ignored=ignored, features=labelling.features
    )


def _unweighted_residual(fit: Fit) -> float:
    """‖predicted − values‖ / ‖values‖ without any outliers, as a user would compute it."""
    problem, largest = fit.problem, max(term.unit for term in fit.problem.terms)
    if all(term.unit == 1 and term.weights.dtype == bool for term in problem.terms):
        return problem.residual(fit.model)
    return problem.changed(weights=lambda term: term.unit / largest * (term.weights > 0)).residual(fit.model)
