"""How near the row solve of a sweep comes to the rate of a matrix product, on one core.

Only useful arithmetic counts: a multiplication and an addition for each entry in the lower triangle of a
sample's outer product, with its value as one more column.
"""

from collections.abc import Callable
from functools import partial
from timeit import repeat

import numpy as np
import typer

from benchmarks.machine import describe_machine
from trecs_core import kernels
from trecs_core.base.threads import using_threads
from trecs_core.kernels.simd.padding import padded
from trecs_core.kernels.tiles import TILE, tile_gram

_SIDE, _CALLS = 1000, 1000
# As in the middle mode of `benchmarks.growth`, which all four slices keep.
_SAMPLES_PER_ROW, _SLICES = 120, 4


def _seconds(work: Callable[[], object], number: int = 1) -> float:
    return min(repeat(work, number=number, repeat=5)) / number


def _gram_alone(rank: int, random: np.random.Generator) -> float:
    """Seconds per sample, on a tile that stays in the cache. The cost of the call is taken off."""
    tile = padded(random.standard_normal((TILE, rank)), spare=1)
    gram = np.empty((tile.shape[1],) * 2)
    full, empty = (_seconds(partial(tile_gram, tile, n, rank + 1, gram), _CALLS) for n in (TILE, 0))
    return (full - empty) / TILE


def _row_solve(rank: int, length: int, random: np.random.Generator) -> float:
    """Seconds per sample: to gather, to multiply, and to factor and solve each row's system."""
    count, partners = length * _SAMPLES_PER_ROW, random.standard_normal((_SLICES * length, rank))
    starts, cols = np.arange(0, count + 1, _SAMPLES_PER_ROW), random.integers(len(partners), size=count)
    samples = kernels.RowSamples(starts, cols, np.ones(count), random.standard_normal(count))
    rows = np.zeros((length, rank))
    return _seconds(partial(kernels.solve_rows, samples, padded(partners, 1), rows, (0.0, 1e-9))) / count


def main(quick: bool = False) -> None:
    print(describe_machine())
    random = np.random.default_rng(0)
    with using_threads(1):
        square = random.standard_normal((_SIDE, _SIDE))
        peak = 2 * _SIDE**3 / _seconds(lambda: square @ square)
        print(f"matrix product: {peak / 1e9:.1f} GFLOP/s")
        for rank in (10, 30):
            times = {"Gram matrix alone": _gram_alone(rank, random)}
            for length in (100,) if quick else (1000, 10_000, 100_000):
                times[f"row solve, length {length:,}"] = _row_solve(rank, length, random)
            for name, seconds in times.items():
                rate = (rank + 1) * (rank + 2) / seconds
                print(
                    f"rank {rank}, {name}: {1e9 * seconds:.1f} ns a sample, "
                    f"{rate / 1e9:.1f} GFLOP/s, {rate / peak:.0%}"
                )


if __name__ == "__main__":
    typer.run(main)
