"""The best guess of the missing cells: an exact fit if there is one, and else the best blend of estimates."""

from dataclasses import replace
from math import sqrt
from time import perf_counter

import numpy as np

from trecs_core.base.arrays import Floats
from trecs_core.evaluation.holdout import Holdout
from trecs_core.evaluation.measures import errors_on
from trecs_core.goals.components.assembly import result_of
from trecs_core.goals.components.context import Context
from trecs_core.goals.components.fitting.settings import RANKS
from trecs_core.goals.components.follower import Follower, Solution
from trecs_core.goals.components.route import route
from trecs_core.goals.components.verdict.residual_test import with_further_component
from trecs_core.goals.values.admission import may_sample
from trecs_core.goals.values.answer import answer_of
from trecs_core.goals.values.bayesian.sampler import posterior_mean
from trecs_core.goals.values.judge import judged_values
from trecs_core.goals.values.route import sampling_route
from trecs_core.goals.values.screening import screened
from trecs_core.goals.values.settings import VALUES
from trecs_core.goals.values.standard import standardised
from trecs_core.goals.values.variables import with_variables
from trecs_core.problem.coverage import is_minimal_plan
from trecs_core.request.request import Request
from trecs_core.results.result import Result
from trecs_core.solvers.run import Run


def solve(request: Request, run: Run) -> Result:
    with run.stage("prepare"):
        request = with_variables(request)
        context = Context.of(request, run, slices_as_cells=request.options.method == "bayesian")
        sampling = sampling_route(context)
    # Sparse rows can fit by accident, and spare components can take in outliers. Sampling does neither.
    is_prone = request.labelling is not None or request.options.robust
    follower = Follower(context, needs_answer=is_prone and may_sample(request))
    if sampling is None:
        return _least_squares_result(context, follower.solution(route(context.profile)))
    if exact := follower.first_exact(sampling.before):
        return _least_squares_result(context, exact)
    if fitted := _at_stated_noise(context, follower):
        return _least_squares_result(context, fitted)
    sound, after = context.problem, sampling.after
    if request.options.robust:
        with run.part(0.3), run.stage("screen"):
            is_sound, noise_free = screened(context)
        if noise_free and (exact := follower.first_exact(after, noise_free)):
            return _least_squares_result(context, exact)
        sound, after = sound.restricted(is_sound), () if noise_free else after
    with run.stage("prepare"):
        standard = standardised(replace(context, problem=sound))
    problem, started = standard.problem, perf_counter()
    start = follower.last.model if follower.last and not (problem.smooth or problem.scales) else None
    with run.part(0.75):
        fit = posterior_mean(standard, start)
    method = "bayesian" if np.ptp(problem.all_cells.values) else "constant"
    run.note_step(method, fit.model.rank, sampling.reason, started)
    if fit.is_noise_free and (exact := follower.first_exact(after, sound.adopted(fit.model, problem))):
        return _least_squares_result(context, exact)
    return answer_of(standard, fit, sound)


def _at_stated_noise(context: Context, follower: Follower) -> Solution | None:
    """Weighted least squares, if it leaves only noise. No blend would then do better."""
    request, profile = context.request, context.profile
    is_free = request.options.method == "auto" and not request.options.forecast
    if not (request.has_std and is_free and profile.affordable_rank and request.count <= VALUES.many_values):
        return None
    with context.run.part(0.3):
        solution = follower.solution(
            route(replace(profile, highest_rank=min(profile.highest_rank, VALUES.rank)))
        )
    fit, error = solution.fit, solution.restarts.holdout_error(solution.fit, solution.steps)
    test = solution.restarts.holdout(fit).test
    is_close = error * test.norm < VALUES.near_stated * (fit.problem.noise or 0) * sqrt(test.count)
    leaves_noise = (is_close or error < RANKS.well_learnt) and not with_further_component(fit, context.run)
    return solution if leaves_noise and solution.judgement.verdict != "underdetermined" else None


def _least_squares_result(context: Context, solution: Solution) -> Result:
    fit, steps = solution.fit, solution.steps

    def errors_on_pairs(holdout: Holdout) -> Floats:
        afresh = is_minimal_plan(fit.problem, fit.model.rank)
        return errors_on(
            holdout.test.unweighted, solution.restarts.refit(fit, holdout.training, afresh, steps)
        )

    with context.run.stage("judge"):
        judgement = judged_values(context, fit.problem, solution.judgement, errors_on_pairs)
    return result_of(context, fit, judgement)
