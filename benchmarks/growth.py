"""How time and memory grow with the length of a cube: rank 10, four slices, four times the DOF."""

from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from multiprocessing import get_context
from statistics import median
from time import perf_counter
from typing import Annotated

import numpy as np
import typer

from benchmarks.machine import describe_machine
from benchmarks.memory import peak_bytes
from trecs_core import recover
from trecs_core.planning.planted import gaussian_model, sample_slices

_RANK, _SAMPLES_PER_ROW = 10, 30
_LENGTHS = [1000, 10_000, 100_000]


@dataclass(frozen=True)
class _Cost:
    """`memory` is the peak, with the input, beyond `loaded`, which the process held before."""

    seconds: float
    error: float
    loaded: int
    memory: int


def _solve(length: int, seed: int) -> tuple[float, float]:
    random = np.random.default_rng(seed)
    planted = gaussian_model((length,) * 3, _RANK, random)
    measurements = sample_slices(planted, _SAMPLES_PER_ROW * length, random)
    started = perf_counter()
    result = recover(planted.shape, measurements, rank=_RANK)
    seconds = perf_counter() - started
    if result.report.verdict != "exact":
        raise RuntimeError(f"length {length}, seed {seed}: {result.report.verdict}")
    return seconds, result.model.distance(planted) / planted.norm()


def _cost(length: int, seeds: range) -> _Cost:
    _solve(100, 0)  # loads the kernels
    loaded = peak_bytes()
    times, errors = zip(*(_solve(length, seed) for seed in seeds), strict=True)
    return _Cost(median(times), max(errors), loaded, peak_bytes() - loaded)


def main(length: Annotated[list[int], typer.Option()] = _LENGTHS, seed: int = 700, trials: int = 3) -> None:
    """Each length gets a fresh process."""
    print(describe_machine())
    last: _Cost | None = None
    for each in length:
        with ProcessPoolExecutor(1, get_context("spawn")) as process:
            cost = process.submit(_cost, each, range(seed, seed + trials)).result()
        print(
            f"{each:,}³: {trials} exact, error at most {cost.error:.0e}; median {cost.seconds:.2f} s; "
            f"{cost.memory / 1e6:,.0f} MB beyond the {cost.loaded / 1e6:.0f} MB of the libraries",
            flush=True,
        )
        if last and last.memory:
            time, memory = cost.seconds / last.seconds, cost.memory / last.memory
            print(f"  this step: {time:.1f} times the time, {memory:.1f} times the memory")
        last = cost


if __name__ == "__main__":
    typer.run(main)
