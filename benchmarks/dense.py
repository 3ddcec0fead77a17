"""How time and memory grow with a dense cube of rank 10, at about ten times the cells a step."""

from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from time import perf_counter
from typing import Annotated

import numpy as np
import typer

from benchmarks.machine import describe_machine
from benchmarks.memory import peak_bytes
from trecs_core import recover
from trecs_core.base.arrays import Floats
from trecs_core.pipeline import load_everything
from trecs_core.planning.planted import gaussian_model

_RANK, _LENGTHS = 10, [100, 215, 464]
# The share of gaps, and the noise.
_CASES = {"whole, exact": (0.0, 0.0), "95% known, exact": (0.05, 0.0), "95% known, 1% noise": (0.05, 0.01)}


def _array(length: int, gaps: float, noise: float, seed: int) -> Floats:
    """It is spoilt slice by slice, so that making it takes no memory beyond its own."""
    random = np.random.default_rng(seed)
    model = gaussian_model((length,) * 3, min(_RANK, length // 5), random)
    array, deviation = model.to_tensor(), noise * model.norm() / length**1.5
    for each in array:
        each += deviation * random.standard_normal(each.shape)
        each[random.random(each.shape) < gaps] = np.nan
    return array


def _cost(length: int, gaps: float, noise: float, seed: int) -> tuple[str, float, float]:
    """The verdict, the seconds, and the peak of memory in sizes of the array, which is a part of it."""
    load_everything()
    recover(_array(15, gaps, noise, seed), rank=3)  # sets off what waits for a first use
    loaded, array = peak_bytes(), _array(length, gaps, noise, seed)
    started = perf_counter()
    verdict = recover(array, rank=min(_RANK, length // 5)).report.verdict
    return verdict, perf_counter() - started, (peak_bytes() - loaded) / array.nbytes


def main(length: Annotated[list[int], typer.Option()] = _LENGTHS, seed: int = 900) -> None:
    """Each array gets a fresh process."""
    print(describe_machine())
    for name, (gaps, noise) in _CASES.items():
        for each in length:
            with ProcessPoolExecutor(1, get_context("spawn")) as process:
                verdict, seconds, memory = process.submit(_cost, each, gaps, noise, seed).result()
            print(
                f"{each}³, {name}: {verdict}, {seconds:.2f} s, {1e9 * seconds / each**3:.0f} ns a cell; "
                f"{memory:.1f} times its {8 * each**3 / 1e6:.0f} MB beyond the imports",
                flush=True,
            )


if __name__ == "__main__":
    typer.run(main)
