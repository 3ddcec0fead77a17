"""The one way through: request, problem, route, fits, judge, result."""

from collections.abc import Callable
from functools import cache, partial
from time import perf_counter

import numpy as np

from trecs_core import kernels
from trecs_core.base.errors import SolverError
from trecs_core.base.threads import Threads, using_threads
from trecs_core.fitting.fit import Fit
from trecs_core.fitting.run import Run
from trecs_core.methods.trecs.method import solver_named
from trecs_core.problem.pooling import pooled
from trecs_core.problem.profile import Profile
from trecs_core.request.options import METHODS
from trecs_core.request.request import Request
from trecs_core.request.solvers import SOLVERS
from trecs_core.results import report
from trecs_core.results.result import Result
from trecs_core.strategy.assembly import assembled
from trecs_core.strategy.rank_search import SHARE_OF_PROGRESS, best_rank, fewest_components, first_exact
from trecs_core.strategy.restarts import Restarts, method_named
from trecs_core.strategy.robust import RobustRestarts
from trecs_core.strategy.route import Step, route
from trecs_core.verdict.judge import Judgement, judge


def load_everything() -> None:
    """Compile the kernels and import the methods and solvers, so that no job has to."""
    kernels.compile_all()
    _ = [*map(method_named, METHODS), *map(solver_named, SOLVERS)]


def solve(
    request: Request, threads: Threads = None, progress: Callable[[report.Progress], object] | None = None
) -> Result:
    """The result of a checked request."""
    kernels.compile_all()
    run = Run(request.options.seed, progress)
    with using_threads(threads):
        with run.stage("prepare"):
            problem = pooled(request)
            profile = Profile.of(request, problem)
        kind = RobustRestarts if request.options.robust else Restarts
        restarts_of = cache(lambda methods: kind(problem, profile, methods, run))
        try:
            fit, judgement = _follow(route(request.goal, profile), restarts_of, request, run)
        except np.linalg.LinAlgError as error:
            raise SolverError(f"the linear algebra broke down ({error}); try another seed") from error
        return assembled(request, fit, judgement, run)


def _follow(
    steps: list[Step], restarts_of: Callable[..., Restarts], request: Request, run: Run
) -> tuple[Fit, Judgement]:
    """Take the steps in turn. The answer is the first try that passes, or else the step that is no try."""
    fit, is_noise_free = None, False
    for step in steps:
        if step.if_noise_free and not is_noise_free:
            break
        fit = _take(step, restarts := restarts_of(step.methods), fit)
        if step.tolerance is None:
            answer, is_noise_free = (step, restarts, fit), fit.stop == "noise_vanished"
        elif fit.interpolates or fit.residual <= step.tolerance:
            found, judgement = _judged(request, step, restarts, fit)
            # Sparse rows can fit by accident, and their owner needs an answer for every user.
            if judgement.verdict != "underdetermined" or not (request.labelling and request.may_sample):
                return found, judgement
    return _judged(request, *answer)


def _take(step: Step, restarts: Restarts, before: Fit | None) -> Fit:
    """The step's fit, with as few components as will do."""
    started, rank, model = perf_counter(), step.rank, None
    if before and "bayesian" in (before.method, *step.methods):
        model = before.model
        rank = min(rank, max(model.rank, 1)) if step.tolerance == 0 else rank
    with restarts.run.part(1.0 if step.tolerance is None else SHARE_OF_PROGRESS):
        if step.search == "best":
            fit = best_rank(restarts, rank, None if model else before)
        elif step.search == "exact":
            fit = first_exact(restarts, range(1, rank + 1))
        else:
            fit = restarts.fit(rank, step.effort, model)
        return _noted(fewest_components(restarts, fit), step.reason, started, restarts.run)


def _judged(request: Request, step: Step, restarts: Restarts, fit: Fit) -> tuple[Fit, Judgement]:
    """The fit and its judgement, or those of a smaller fit. Spare components can fit anything."""
    refit, run = partial(restarts.refit, steps=step.effort.steps), restarts.run
    with run.stage("judge"):
        judgement, started = judge(request, fit, refit, run), perf_counter()
        if judgement.verdict != "underdetermined" or (smaller := fewest_components(restarts, fit, 1)) is fit:
            return fit, judgement
        return _noted(smaller, "Fewer components fit as well.", started, run), judge(
            request, smaller, refit, run
        )


def _noted(fit: Fit, reason: str, started: float, run: Run) -> Fit:
    run.steps.append(report.Step(fit.method, fit.model.rank, reason, perf_counter() - started))
    return fit
