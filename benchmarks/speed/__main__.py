"""Each job is a library call with no option but the rank or the goal. Times are medians, with the verdict."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import median
from time import perf_counter, sleep
from typing import Any

import numpy as np
import polars as pl
import typer
from tensorly.datasets import load_kinetic

from benchmarks import amino, masks
from benchmarks.machine import describe_machine
from benchmarks.paper.cases import Cell
from benchmarks.peers.problem import RECOVERED
from benchmarks.speed.tensorly_times import Peer
from trecs_core import Report, Result, normals, recover, recover_records
from trecs_core.base.arrays import Floats
from trecs_core.pipeline import load_everything
from trecs_core.planning.planted import gaussian_model

_AS_CLOSE = 1.01
_BLAS_SPINS_S = 0.2  # a peer's threads keep the cores busy for a while after its last product


def _timed(calls: list[Callable[[], Result]]) -> tuple[float, list[Report]]:
    sleep(_BLAS_SPINS_S)
    times, reports = [], []
    for call in calls:
        started = perf_counter()
        reports.append(call().report)
        times.append(perf_counter() - started)
    return median(times), reports


def _recovered(given: Floats, seeds: range, **options: Any) -> tuple[float, list[Report]]:
    return _timed([partial(recover, given, seed=seed, **options) for seed in seeds])


def _at_rank(name: str, given: Floats, rank: int, seeds: range) -> None:
    (seconds, reports), peer = _recovered(given, seeds, rank=rank), Peer(given)
    verdicts, worst = {each.verdict for each in reports}, max(each.residual for each in reports)
    print(f"{name}, rank {rank}: {seconds:.3f} s, {' or '.join(verdicts)}, residual at most {worst:.4g}")
    own, residual = peer.by_itself(rank)
    print(
        f"  TensorLy by itself: {own:.3f} s, {own / seconds:.1f} × ours, residual {residual:.4g}", flush=True
    )
    best, setting = peer.at_best(rank, max(_AS_CLOSE * min(worst, residual), RECOVERED), 2 * own)
    print(f"  TensorLy at its best, {setting}: {best:.3f} s, {best / seconds:.1f} × ours", flush=True)


def _without_rank(name: str, given: Floats, seeds: range) -> None:
    seconds, reports = _recovered(given, seeds, goal="components")
    own = median(Peer(given).ranks(4, 3) for _ in seeds)
    print(f"{name}, no rank: {seconds:.3f} s, ranks {[each.rank for each in reports]}")
    print(
        f"  TensorLy, ranks 1 to 4 with three starts each: {own:.3f} s, {own / seconds:.1f} × ours",
        flush=True,
    )


def _values(data: Path, spectra: Floats, seeds: range) -> None:
    table = pl.read_csv(data / "ratings/depaulmovie.txt", infer_schema=False).cast({"rating": float})

    def some(seed: int) -> Floats:
        places = np.random.default_rng(seed).permutation(spectra.size).reshape(spectra.shape)
        return np.where(places < 3000, spectra, np.nan)

    calls: dict[str, list[Callable[[], Result]]] = {
        "3,000 amino cells": [partial(recover, some(seed)) for seed in seeds],
        "1,000 ratings": [
            partial(recover_records, table.sample(1000, seed=seed), value="rating") for seed in seeds
        ],
    }
    for name, each in calls.items():
        seconds, reports = _timed(each)
        slowest = max(report.seconds["total"] for report in reports)
        print(
            f"values on {name}: {seconds:.3f} s; at most {slowest:.3f} s",
            flush=True,
        )


def _projections(cell: Cell, seeds: range) -> None:
    calls: list[Callable[[], Result]] = [
        partial(recover, cell.shape, cell.measurements(seed), rank=cell.rank) for seed in seeds
    ]
    (seconds, reports), draws = _timed(calls), []
    for seed in seeds:
        started = perf_counter()
        _ = [normals(4 * seed + each, 0, (cell.count, cell.length, cell.length)) for each in range(4)]
        draws.append(perf_counter() - started)
    exact = sum(each.verdict == "exact" for each in reports)
    print(f"{cell.length}³ from projections: {seconds:.3f} s, {exact} of {len(seeds)} exact")
    print(f"  drawing its operators: {median(draws):.3f} s; it takes {seconds / median(draws):.1f} × that")


def main(data: str = "", seed: int = 800, trials: int = 5, quick: bool = False) -> None:
    """--data is the folder of public data. Without it, only planted tensors and TensorLy's own data run."""
    print(describe_machine())
    load_everything()
    seeds, length, rank = range(seed, seed + trials), *((20, 3) if quick else (100, 10))
    cube = gaussian_model((length,) * 3, rank, np.random.default_rng(seed)).to_tensor()
    recover(cube[:20, :20, :20], rank=2)  # sets off what waits for a first use
    _at_rank(
        f"{length}³, 95% known",
        np.where(masks.hidden(cube.shape, "cells", 0.05, seed), np.nan, cube),
        rank,
        seeds,
    )
    _projections(Cell("projections", 8, 33, 2) if quick else Cell("projections", 100, 1117, 5), seeds)
    if quick:
        return
    kinetic = load_kinetic()
    _at_rank("kinetic", np.where(kinetic.missing_values_position, np.nan, kinetic.tensor), 4, seeds)
    if data:
        spectra = amino.load(Path(data, "amino/aminoacids.mat"))
        half = np.where(masks.hidden(spectra.shape, "cells", 0.5, seed), np.nan, spectra)
        _at_rank("amino, half the cells", half, 3, seeds)
        _without_rank("amino, whole", spectra, seeds)
        _without_rank("amino, half the cells", half, seeds)
        _values(Path(data), spectra, seeds)


if __name__ == "__main__":
    typer.run(main)
