"""From a posterior mean to the result: blend it, add any forecast, and judge."""

from dataclasses import replace
from time import perf_counter

import numpy as np

from trecs_core.evaluation.judgement import Judgement
from trecs_core.goals.components.assembly import assembled
from trecs_core.goals.components.context import Context
from trecs_core.goals.components.outliers import with_outliers
from trecs_core.goals.values import advice
from trecs_core.goals.values.bayesian.sampler import PosteriorMean
from trecs_core.goals.values.forecasting.extension import extended, lengthened
from trecs_core.goals.values.grid.blend import Blend, blend_of
from trecs_core.goals.values.grid.estimate import Estimate
from trecs_core.goals.values.judge import judged_mean
from trecs_core.problem.pooling import pooled
from trecs_core.problem.problem import Problem
from trecs_core.request.request import Request
from trecs_core.results.model import Model
from trecs_core.results.result import Result
from trecs_core.suggesting.posterior import strongest_components
from trecs_core.suggesting.suggestions import suggested


def answer_of(context: Context, fit: PosteriorMean, sound: Problem) -> Result:
    """`sound` has all the request's values, and does not use the outliers."""
    request, problem, run, bounds = context.request, context.problem, context.run, context.holdouts.bounds
    blend, model = (None, fit.model) if fit.trained is None else _blended(context, fit)
    with run.stage("judge"):
        judgement = judged_mean(context, fit, blend)
    error = min(problem.residual(fit.model), context.holdouts.of(problem).relative(fit.errors))
    suggestions = suggested(request, problem, strongest_components(fit.model), error, run)
    if request.options.forecast:
        model, judgement = _forecast(context, model, blend.estimate if blend else None, judgement)
        problem = lengthened(problem, model.shape)
    result = assembled(request, problem, model, "bayesian", judgement, suggestions, bounds)
    if (rank := request.options.rank) != "auto" and result.model.rank > rank:
        warnings = [*result.report.warnings, advice.more_components(rank, result.model.rank)]
        result = replace(result, report=replace(result.report, warnings=warnings))
    return _with_series(with_outliers(result, request, sound), request, problem)


def _blended(context: Context, fit: PosteriorMean) -> tuple[Blend, Model]:
    with context.run.stage("blend"):
        started, blend = perf_counter(), blend_of(context, fit)
        if blend.estimate is None or not blend.shares:
            return blend, fit.model
        model = blend.estimate.model(context.problem, context.holdouts.bounds)
    context.run.note_step("blend", model.rank, advice.shares(blend.shares), started)
    return blend, model


def _forecast(
    context: Context, model: Model, past: Estimate | None, judgement: Judgement
) -> tuple[Model, Judgement]:
    """Only a constant has no estimate of its `past`."""
    started, past = perf_counter(), past or Estimate(model.to_tensor(), *np.zeros((2, *model.shape)))
    with context.run.stage("forecast"):
        estimate, rivals = extended(context.request, context.problem, past)
        model = estimate.model(context.problem, context.holdouts.bounds)
    reason = "Simple forecasts are blended as the last steps favour."
    context.run.note_step("forecast", model.rank, reason, started)
    return model, replace(judgement, rivals=[*judgement.rivals, *rivals], variance=estimate.variance)


def _with_series(result: Result, request: Request, problem: Problem) -> Result:
    """With the labels of a forecast, and with the given values if they are series that a user may look at."""
    time, steps = request.time, request.options.forecast
    is_series = (
        problem.scales
        and problem.all_cells.operator.has_small_mask
        and (request.modes or time in problem.smooth)
    )
    if time is None or not (steps or is_series):
        return result
    whole = pooled(request)
    given = np.ldexp(lengthened(whole, problem.shape).all_cells.with_gaps(), whole.exponent)
    modes = request.modes and list(request.modes)
    if modes and request.future:
        modes[time] = replace(modes[time], labels=[*modes[time].labels, *request.future[0]])
    return replace(
        result, modes=modes, training=replace(result.training, time=time, given=given, forecast=steps)
    )
