"""T-ReCs as published, and as `recover` runs it by default."""

from collections.abc import Callable, Sequence
from time import process_time

from benchmarks.paper.cases import SUCCESS, Cell, Outcome
from benchmarks.paper.tolerances import quickest
from trecs_core import Model, recover
from trecs_core.admission.checking import checked_request
from trecs_core.goals.components.assembly import standard_form
from trecs_core.goals.components.context import Context
from trecs_core.goals.components.fitting.restarts import Restarts
from trecs_core.measurements import Measurement
from trecs_core.solvers.effort import Effort
from trecs_core.solvers.run import Run


def published_model(
    cell: Cell, measurements: Sequence[Measurement], run: Run, solver: str = "cvxpy"
) -> Model:
    """The model of `recover(..., solver="cvxpy", refine=False)`.

    That call goes on to a verdict, which solves the four programs again and is no part of the paper.
    """
    request = checked_request(cell.shape, measurements, rank=cell.rank, solver=solver, refine=False)
    fit = Restarts(Context.of(request, run), ["trecs"]).fit(cell.rank, Effort())
    return standard_form(fit.model, fit.problem)


def published(cell: Cell, trial: int, solver: str = "cvxpy") -> Outcome:
    run = Run()
    error, seconds = _timed(
        cell, trial, lambda measurements: published_model(cell, measurements, run, solver)
    )
    stopped_short = any(each.code == "solver_inaccurate" for each in run.warnings)
    return Outcome(error, seconds, is_settled=error < SUCCESS or not stopped_short)


def published_at_its_quickest(cell: Cell, trial: int, solver: str) -> Outcome:
    return quickest(solver, lambda: published(cell, trial, solver))[1]


def default(cell: Cell, trial: int) -> Outcome:
    def solve(measurements: Sequence[Measurement]) -> Model:
        return recover(cell.shape, measurements, rank=cell.rank, threads=1).model

    return Outcome(*_timed(cell, trial, solve))


def _timed(cell: Cell, trial: int, solve: Callable[[Sequence[Measurement]], Model]) -> tuple[float, float]:
    """The mean squared error, and the CPU seconds."""
    measurements = cell.measurements(trial)
    started = process_time()
    model = solve(measurements)
    seconds = process_time() - started
    return model.distance(cell.planted(trial)) ** 2 / cell.length**3, seconds
