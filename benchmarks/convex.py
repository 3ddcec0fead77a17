"""Our default, with its verdict, against the published algorithm through cvxpy and admm, without one."""

from dataclasses import replace
from functools import partial
from math import ceil
from statistics import median
from time import perf_counter

import typer

from benchmarks.machine import describe_machine
from benchmarks.paper.cases import SUCCESS, Cell, Outcome
from benchmarks.paper.contractions import published_model
from benchmarks.paper.tolerances import quickest
from trecs_core import Model, recover
from trecs_core.pipeline import load_everything
from trecs_core.solvers.run import Run

_CASES = (Cell("slices", 200, 12_000, 10), Cell("projections", 100, 1117, 5))
_TOYS = (Cell("slices", 12, 120, 2), Cell("projections", 8, 33, 2))
# The convex programs start at this many times a contraction's degrees of freedom, and go up in such steps.
_START, _GROWTH = 2, 1.05


def _squared_error(model: Model, cell: Cell, trial: int) -> float:
    return model.distance(cell.planted(trial)) ** 2 / cell.length**3


def _ours(cell: Cell, trial: int) -> float:
    measurements, started = cell.measurements(trial), perf_counter()
    result = recover(cell.shape, measurements, rank=cell.rank)
    seconds = perf_counter() - started
    if result.report.verdict != "exact" or _squared_error(result.model, cell, trial) >= SUCCESS:
        raise SystemExit(f"trial {trial} of {cell} was not recovered")
    return seconds


def _enough(cell: Cell, trial: int) -> Cell:
    """The first count at which the convex programs succeed. `admm` solves the same ones far sooner."""
    freedom = cell.rank * (2 * cell.length - cell.rank)
    cell = replace(cell, count=max(cell.count, _START * freedom))
    while not _published(cell, trial, "admm").is_success:
        print(f"  the convex programs fail at 4 × {cell.count:,}", flush=True)
        cell = replace(cell, count=min(ceil(_GROWTH * cell.count), cell.length**2))
    return cell


def _published(cell: Cell, trial: int, solver: str) -> Outcome:
    measurements, started = cell.measurements(trial), perf_counter()
    model = published_model(cell, measurements, Run(), solver)
    seconds = perf_counter() - started
    return Outcome(_squared_error(model, cell, trial), seconds)


def _compare(cell: Cell, seed: int, trials: int, count: int | None) -> None:
    times = [_ours(cell, trial) for trial in range(seed, seed + trials)]
    print(f"{cell.length}³, rank {cell.rank}, {cell.mechanism}")
    print(
        f"  ours, 4 × {cell.count:,} ({cell.total / cell.freedom:.1f} × DOF): {trials} exact, "
        f"median {median(times):.3f} s, slowest {max(times):.3f} s",
        flush=True,
    )
    cell = replace(cell, count=count) if count else _enough(cell, seed)
    for solver in ("admm", "cvxpy"):
        tolerance, outcome = quickest(solver, partial(_published, cell, seed, solver))
        if tolerance is None:
            raise SystemExit(f"{solver} fails at 4 × {cell.count:,}, at every tolerance")
        print(
            f"  {solver} at a tolerance of {tolerance:.0e}, 4 × {cell.count:,} "
            f"({cell.total / cell.freedom:.1f} × DOF): mean squared error {outcome.squared_error:.0e}, "
            f"{outcome.seconds:.1f} s, {outcome.seconds / median(times):,.1f} times ours",
            flush=True,
        )


def main(
    quick: bool = False, seed: int = 600, trials: int = 9, only: str = "", projections: int | None = None
) -> None:
    """admm and cvxpy run one trial, at the loosest tolerance that succeeds.

    --only takes slices or projections. --projections gives their count per contraction, and spares the search
    for the fewest that succeed: 2151 is 5.8 × DOF.
    """
    print(describe_machine())
    load_everything()
    for cell in _TOYS if quick else _CASES:
        if only in ("", cell.mechanism):
            _compare(cell, seed, trials, projections if cell.mechanism == "projections" else None)


if __name__ == "__main__":
    typer.run(main)
