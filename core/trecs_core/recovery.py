"""One request from start to end: prepare, fit, judge, report."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import replace

import numpy as np

from trecs_core import kernels
from trecs_core.arrays import Indices, joint_norm
from trecs_core.errors import SolverError
from trecs_core.fitting.normal_equations import solves_directly
from trecs_core.methods.base import Fit
from trecs_core.methods.fitter import Fitter
from trecs_core.methods.robust import RobustFitter
from trecs_core.pooling import located, pooled
from trecs_core.rank_bound import fit_within, smallest_tight_fit, without_spare_components
from trecs_core.rank_search import search_rank
from trecs_core.request import Request
from trecs_core.result import Progress, Report, Result
from trecs_core.run import Run
from trecs_core.solvers import SOLVERS
from trecs_core.steps.standard import standard_form
from trecs_core.threads import Threads, using_threads
from trecs_core.verdict import advice
from trecs_core.verdict.judge import Judgement, judge

_STEPS_IF_SMALL, _STEPS_IF_LARGE = 40, 5


def run_request(
    request: Request,
    threads: Threads = None,
    progress: Callable[[Progress], object] | None = None,
    found: Fit | None = None,
) -> Result:
    """`found` is a tight fit of the same measurements. It stands in if this run's own starts miss it."""
    kernels.compile_all()
    SOLVERS[request.chosen_solver].load()
    run = Run(request.seed, progress)
    with using_threads(threads):
        with run.stage("prepare"):
            fitter = (RobustFitter if request.robust else Fitter)(request, pooled(request), run)
        try:
            fit, judgement = _fit_and_judge(fitter, found)
        except np.linalg.LinAlgError as error:
            raise SolverError(
                f"the linear algebra broke down ({error}); try another seed or solver"
            ) from error
        outliers = located(_left_out(fit), request.measurements) if request.robust else None
        model = standard_form(fit.model, fit.problem)
        report = Report(
            verdict=judgement.verdict,
            method=fit.method,
            solver=fit.solver,
            rank=model.rank,
            measurements=fitter.problem.count,
            degrees_of_freedom=fit.problem.freedom(model.rank),
            residual=_plain_residual(fit),
            holdout_error=judgement.holdout_error,
            warnings=judgement.warnings + run.warnings,
            outliers=None if outliers is None else len(outliers),
            seconds=run.seconds(),
        )
    return Result(model, report, outliers)


def _fit_and_judge(fitter: Fitter, found: Fit | None) -> tuple[Fit, Judgement]:
    request, problem, run = fitter.request, fitter.problem, fitter.run

    def judged(fit: Fit, needed_rank: int = 0) -> tuple[Fit, Judgement]:
        with run.stage("judge"):
            return fit, judge(fitter, fit, needed_rank)

    if problem.norm == 0:
        run.warnings.append(advice.all_zero())
        return judged(fitter.zero())
    rank = request.highest_rank
    if request.count < problem.freedom(1):
        # Not even one component can be fixed, so more of them would only take longer to say so.
        with _effort_without_hope(fitter, 1):
            return judged(fitter.fit(1, max_starts=1), rank)
    if request.rank != "auto" and rank > request.affordable_rank and not problem.is_complete:
        if smaller := smallest_tight_fit(fitter, range(1, request.affordable_rank + 1)):
            return judged(smaller)
        with _effort_without_hope(fitter, rank):
            return judged(fitter.fit(rank, max_starts=1))
    fit = search_rank(fitter, rank) if request.rank == "auto" else fit_within(fitter, rank)
    if found and not fit.is_tight:
        fit = replace(found, problem=problem)
    fit, judgement = judged(without_spare_components(fitter, fit))
    # Spare components can fit anything, so a loose fit may hide a smaller one that is exact.
    is_loose = judgement.verdict == "underdetermined" and fit.is_tight
    if is_loose and (smaller := smallest_tight_fit(fitter, range(1, fit.model.rank), like=fit)):
        return judged(smaller)
    return fit, judgement


def _effort_without_hope(fitter: Fitter, rank: int) -> AbstractContextManager[None]:
    """A large fit with more freedom than there are measurements is not worth polishing."""
    is_small = solves_directly(fitter.problem, sum(fitter.problem.shape), rank)
    return fitter.run.briefly(_STEPS_IF_SMALL if is_small else _STEPS_IF_LARGE)


def _left_out(fit: Fit) -> Indices:
    return np.sort(np.concatenate([term.origins[term.weights == 0] for term in fit.problem.terms]))


def _plain_residual(fit: Fit) -> float:
    """‖predicted − values‖ / ‖values‖ without any outliers, unweighted, as a user would compute it."""
    largest = max(term.unit for term in fit.problem.terms)
    terms = [(term, term.unit / largest * (term.weights > 0)) for term in fit.problem.terms]
    error = joint_norm(scale * (term.predict(fit.model) - term.values) for term, scale in terms)
    return error / (joint_norm(scale * term.values for term, scale in terms) or 1.0)
