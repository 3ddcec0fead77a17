"""The one way through: request, problem, route, fits, judge, result."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache
from time import perf_counter

import numpy as np

from trecs_core import kernels
from trecs_core.base.arrays import Indices
from trecs_core.base.errors import SolverError
from trecs_core.base.threads import Threads, using_threads
from trecs_core.base.tolerances import NO_NOISE
from trecs_core.goals.components.assembly import assembled
from trecs_core.goals.components.fit import Fit
from trecs_core.goals.components.profile import Profile
from trecs_core.goals.components.rank_search import SHARE_OF_PROGRESS, best_rank, smallest_as_close
from trecs_core.goals.components.rank_table import rank_table
from trecs_core.goals.components.restarts import Restarts, method_named
from trecs_core.goals.components.robust import RobustRestarts
from trecs_core.goals.components.route import Step, route
from trecs_core.goals.components.smoothness import Smoothness, SmoothRestarts
from trecs_core.goals.components.trecs.method import solver_named
from trecs_core.goals.components.verdict.judge import Judgement, judge
from trecs_core.planning.suggestions import suggested
from trecs_core.problem.pooling import pooled
from trecs_core.problem.problem import Problem
from trecs_core.request.options import METHODS
from trecs_core.request.request import Request
from trecs_core.request.solvers import SOLVERS
from trecs_core.results.result import Result
from trecs_core.results.suggestions import Suggestions
from trecs_core.solvers.run import Listener, Run

_Answer = tuple[Restarts, Fit, Judgement]


def import_everything() -> None:
    """Import the methods and solvers, and with them the kernels that they define."""
    _ = [*map(method_named, METHODS), *map(solver_named, SOLVERS)]


def load_everything() -> None:
    """Import the methods and solvers and compile the kernels, so that no job has to."""
    import_everything()
    kernels.compile_all()


def solve(request: Request, threads: Threads = None, progress: Listener | None = None) -> Result:
    """The result of a checked request."""
    run = Run(request.options.seed, progress)
    with using_threads(threads):
        try:
            with run.stage("prepare"):
                problem = pooled(request)
                smoothness, profile = Smoothness(request, problem, run), Profile.of(request, problem)
                if request.highest_rank > request.affordable_rank and smoothness.modes:
                    profile = replace(profile, is_smooth=True)
            restarts_of = _restarts(request, problem, profile, smoothness, run)
            restarts, fit, judgement = _follow(route(request.goal, profile), restarts_of, smoothness, request)
            with run.stage("judge"):
                is_chosen = request.goal == "components" and request.options.rank == "auto"
                ranks = rank_table(fit, restarts, judgement.verdict == "exact") if is_chosen else []
            cells = _suggested(request, fit, judgement, run) if request.options.suggest else None
        except np.linalg.LinAlgError as error:
            raise SolverError(f"the linear algebra broke down ({error}); try another seed") from error
        result = assembled(request, fit, judgement, ranks, run)
    return result if cells is None else replace(result, suggestions=Suggestions.of(cells, result.modes))


def _suggested(request: Request, fit: Fit, judgement: Judgement, run: Run) -> Indices:
    with run.stage("suggest"):
        error = 1.0 if fit.lists else min(fit.residual, judgement.holdout_error or 0.0)
        return suggested(request, fit, error, run)


def _restarts(
    request: Request, problem: Problem, profile: Profile, smoothness: Smoothness, run: Run
) -> Callable[[Step], Restarts]:
    """What fits each step. A try looks for an exact fit, which smoothness has no part in."""
    kind = RobustRestarts if request.options.robust else Restarts
    plain = cache(lambda methods: kind(problem, profile, methods, run))

    def restarts_of(step: Step) -> Restarts:
        if step.tolerance is not None or not request.ordered:
            return plain(step.methods)
        if "bayesian" in step.methods:
            with run.stage("prepare"):
                return Restarts(smoothness.applied(problem), profile, step.methods, run)
        return SmoothRestarts(plain(step.methods), smoothness)

    return restarts_of


def _follow(
    steps: list[Step], restarts_of: Callable[[Step], Restarts], smoothness: Smoothness, request: Request
) -> _Answer:
    """Take the steps in turn. The answer is the first try that passes, or else the step that is no try."""
    fit, is_noise_free = None, False
    for step in steps:
        if step.if_noise_free and not is_noise_free:
            break
        fit = _take(step, restarts := restarts_of(step), fit)
        if step.tolerance is None:
            answer, is_noise_free = (step, restarts, fit), fit.stop == "noise_vanished"
        elif fit.interpolates or fit.residual <= step.tolerance:
            *_, judgement = found = _judged(request, step, restarts, fit)
            # Sparse rows can fit by accident, and their owner needs an answer for every user.
            needs_answer = request.labelling and request.may_sample
            if judgement.verdict != "underdetermined" or not (needs_answer or smoothness.modes):
                return found
        fit = fit if step.effort.steps else None
    return _judged(request, *answer)


def _take(step: Step, restarts: Restarts, before: Fit | None) -> Fit:
    """The step's fit. The sampler and least squares each go on from the other's model."""
    started = perf_counter()
    goes_on = before and "bayesian" in (before.method, *step.methods) and not restarts.problem.smooth
    model = before.model if before and goes_on else None
    with restarts.run.part(1.0 if step.tolerance is None else SHARE_OF_PROGRESS):
        if step.searches:
            fit = best_rank(restarts, step.rank, None if model else before)
        else:
            rank = min(step.rank, max(model.rank, 1)) if model and step.tolerance == 0 else step.rank
            fit = restarts.fit(rank, step.effort, model)
        # Two components can share the work of one, and then pruning does not find the spare one.
        fit = fit if fit.is_final else restarts.finished(smallest_as_close(restarts, fit, fit.lower_ranks))
    restarts.run.note_step(fit.method, fit.model.rank, step.reason, started)
    return fit


def _judged(request: Request, step: Step, restarts: Restarts, fit: Fit) -> _Answer:
    """The fit and its judgement. One that the values do not fix may hide a smaller one that they do."""
    refit, steps, run = restarts.refit, step.effort.steps, restarts.run
    with run.stage("judge"):
        judgement, started = judge(request, fit, refit, steps, run), perf_counter()
        is_loose = (
            judgement.verdict == "underdetermined"
            and fit.residual <= NO_NOISE
            and not (fit.is_final or fit.problem.smooth)
        )
        ranks = range(1, min(fit.model.rank, request.affordable_rank + 1))
        if not is_loose or (smaller := smallest_as_close(restarts, fit, ranks)) is fit:
            return restarts, fit, judgement
        run.note_step(smaller.method, smaller.model.rank, "Fewer components fit as well.", started)
        return restarts, smaller, judge(request, smaller, refit, steps, run)
