"""The one way through: request, problem, route, fits, judge, result."""

from collections.abc import Callable
from functools import cache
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
    fit = None
    for step in steps:
        if fit and step.after not in (None, fit.stop):
            continue
        fit = _take(step, restarts := restarts_of(step.methods), fit if step.resumes else None)
        if step.tolerance is None:
            answer = restarts, fit
        elif fit.residual <= step.tolerance:
            found, judgement = _judged(request, restarts, fit)
            # Sparse rows can fit by accident, and their owner needs an answer for every user.
            if judgement.verdict != "underdetermined" or not (request.labelling and request.may_sample):
                return found, judgement
    return _judged(request, *answer)


def _take(step: Step, restarts: Restarts, before: Fit | None) -> Fit:
    started, run = perf_counter(), restarts.run
    with run.part(1.0 if step.tolerance is None else SHARE_OF_PROGRESS):
        if step.search == "best":
            fit = best_rank(restarts, step.rank, before)
        elif step.search == "exact":
            fit = first_exact(restarts, range(1, step.rank + 1))
        else:
            fit = restarts.fit(step.rank, step.effort, before.model if before else None)
        fit = fewest_components(restarts, fit)
    run.steps.append(report.Step(fit.method, fit.model.rank, step.reason, perf_counter() - started))
    return fit


def _judged(request: Request, restarts: Restarts, fit: Fit) -> tuple[Fit, Judgement]:
    """Spare components can fit anything, so a fit that the values do not fix may hide a smaller, exact one."""
    with restarts.run.stage("judge"):
        judgement = judge(request, fit, restarts.refit, restarts.run)
        if (
            judgement.verdict == "underdetermined"
            and (smaller := fewest_components(restarts, fit, 1)) is not fit
        ):
            return smaller, judge(request, smaller, restarts.refit, restarts.run)
    return fit, judgement
