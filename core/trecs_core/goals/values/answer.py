"""From a posterior mean to the result: blend it, add any forecast, and judge."""

from dataclasses import replace
from time import perf_counter

import numpy as np

from trecs_core.goals.components.assembly import assembled
from trecs_core.goals.components.context import Context
from trecs_core.goals.components.outliers import with_outliers
from trecs_core.goals.values import advice
from trecs_core.goals.values.forecasting.extension import extended, lengthened
from trecs_core.goals.values.grid.blend import blend_of
from trecs_core.goals.values.grid.estimate import Estimate
from trecs_core.goals.values.judge import judged_mean
from trecs_core.goals.values.sampler import PosteriorMean
from trecs_core.problem.pooling import pooled
from trecs_core.problem.problem import Problem
from trecs_core.request.request import Request
from trecs_core.results.result import Result
from trecs_core.suggesting.posterior import strongest_components
from trecs_core.suggesting.suggestions import suggested


def answer_of(context: Context, fit: PosteriorMean, sound: Problem) -> Result:
    """`sound` has all the request's values, and does not use the outliers."""
    request, problem, run, bounds = context.request, context.problem, context.run, context.holdouts.bounds
    started, blend = perf_counter(), None
    if fit.trained is not None:
        with run.stage("blend"):
            blend = blend_of(context, fit)
    with run.stage("judge"):
        judgement, estimate = judged_mean(context, fit, blend), blend.estimate if blend else None
    error = min(problem.residual(fit.model), context.holdouts.of(problem).relative(fit.errors))
    suggestions = suggested(request, problem, strongest_components(fit.model), error, run)
    if request.options.forecast:
        with run.stage("forecast"):
            constant = Estimate(fit.model.to_tensor(), *np.zeros((2, *problem.shape)))
            estimate, rivals = extended(request, problem, estimate or constant)
        judgement = replace(judgement, rivals=[*judgement.rivals, *rivals])
        problem = lengthened(problem, estimate.values.shape)
    model = fit.model
    if estimate is not None:
        with run.stage("compress"):
            model, judgement = estimate.within(problem, bounds).model, replace(judgement, variance=estimate.variance)
    if blend and blend.shares:
        run.note_step("blend", model.rank, advice.shares(blend.shares), started)
    result = assembled(request, problem, model, "bayesian", judgement, suggestions, bounds)
    result = with_outliers(result, request, sound)
    return _with_series(result, request, problem)


def _with_series(result: Result, request: Request, problem: Problem) -> Result:
    """With the labels of a forecast, and with the given values if they are series that a user may look at."""
    time, steps = request.time, request.options.forecast
    is_series = problem.scales and problem.all_cells.operator.has_small_mask and (request.modes or time in problem.smooth)
    if time is None or not (steps or is_series):
        return result
    whole = pooled(request)
    given = np.ldexp(lengthened(whole, problem.shape).all_cells.with_gaps(), whole.exponent)
    modes = request.modes and list(request.modes)
    if modes and request.future:
        modes[time] = replace(modes[time], labels=[*modes[time].labels, *request.future[0]])
    return replace(result, modes=modes, training=replace(result.training, time=time, given=given, forecast=steps))
