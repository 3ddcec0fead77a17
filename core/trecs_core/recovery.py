"""One request from start to end: prepare, fit, judge, report."""

from collections.abc import Callable

import numpy as np

from trecs_core import kernels
from trecs_core.arrays import joint_norm
from trecs_core.errors import SolverError
from trecs_core.model import Model, degrees_of_freedom
from trecs_core.problem import Problem
from trecs_core.rank_search import search_rank, smallest_tight_fit
from trecs_core.request import Request
from trecs_core.result import Progress, Report, Result
from trecs_core.run import Run
from trecs_core.solvers import SOLVERS
from trecs_core.threads import using_threads
from trecs_core.trecs import Fit, Trecs
from trecs_core.verdict import advice
from trecs_core.verdict.judge import Judgement, judge


def load_everything() -> None:
    """Compile the kernels and import the solvers, so that no job has to."""
    kernels.compile_all()
    for entry in SOLVERS.values():
        entry.load()


def run_request(
    request: Request, threads: int | None = None, progress: Callable[[Progress], object] | None = None
) -> Result:
    solver = SOLVERS[request.chosen_solver]
    kernels.compile_all()
    solver.load()
    run = Run(request.seed, progress)
    with using_threads(threads):
        with run.stage("prepare"):
            problem = Problem.pooled(request.shape, request.measurements)
        try:
            fit, judgement = _fit_and_judge(request, Trecs(problem, solver, request.refine, run))
        except np.linalg.LinAlgError as error:
            raise SolverError(
                f"the linear algebra broke down ({error}); try another seed or solver"
            ) from error
        report = Report(
            verdict=judgement.verdict,
            method="trecs",
            solver=solver.name,
            rank=fit.model.rank,
            measurements=problem.count,
            degrees_of_freedom=degrees_of_freedom(request.shape, fit.model.rank),
            residual=_plain_residual(problem, fit.model),
            holdout_error=judgement.holdout_error,
            warnings=judgement.warnings + run.warnings,
            seconds=run.seconds(),
        )
    return Result(_in_given_units(fit.model, problem), report)


def _fit_and_judge(request: Request, trecs: Trecs) -> tuple[Fit, Judgement]:
    def judged(fit: Fit, needed_rank: int = 0) -> tuple[Fit, Judgement]:
        with trecs.run.stage("judge"):
            return fit, judge(trecs, fit, needed_rank)

    if trecs.problem.norm == 0:
        trecs.run.warnings.append(advice.all_zero())
        return judged(Fit(Model(np.zeros(0), [np.zeros((length, 0)) for length in request.shape]), 0.0, True))
    if request.count < degrees_of_freedom(request.shape, 1):
        # Not even one component can be fixed, so more of them would only take longer to say so.
        return judged(trecs.fit(1, max_starts=1), request.highest_rank)
    automatic = request.rank == "auto"
    fit, judgement = judged(
        search_rank(trecs, request.highest_rank) if automatic else trecs.fit(request.highest_rank)
    )
    # Spare components can fit anything, so a loose fit may hide a smaller one that is exact.
    is_loose = judgement.verdict == "underdetermined" and fit.is_tight
    if is_loose and (smaller := smallest_tight_fit(trecs, below=fit.model.rank)):
        return judged(smaller)
    return fit, judgement


def _plain_residual(problem: Problem, model: Model) -> float:
    """‖predicted − values‖ / ‖values‖, unweighted, as a user would compute it."""
    error = joint_norm(each.predict(model) - each.values for each in problem.contractions)
    return error / (joint_norm(each.values for each in problem.contractions) or 1.0)


def _in_given_units(model: Model, problem: Problem) -> Model:
    with np.errstate(over="ignore"):
        weights = np.ldexp(model.weights, problem.exponent)
    if not np.isfinite(weights).all():
        raise SolverError("λ is too large for a double; divide the values by a constant")
    return Model(weights, model.factors)
