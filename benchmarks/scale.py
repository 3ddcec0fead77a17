"""Time, memory and true error for a large planted tensor, from four sampled slices."""

import resource
import sys
from statistics import median
from time import perf_counter

import numpy as np
import typer

from benchmarks.machine import describe_machine
from trecs_cli.temporary import temporary_service
from trecs_core.planning.planted import as_json, gaussian_model, sample_slices


def main(
    length: int = 10_000, rank: int = 10, samples: int = 1_200_000, seed: int = 100, trials: int = 10
) -> None:
    shape, times, errors = (length,) * 3, [], []
    print(describe_machine())
    with temporary_service() as service:
        for trial in range(seed, seed + trials):
            random = np.random.default_rng(trial)
            planted = gaussian_model(shape, rank, random)
            measurements = as_json(sample_slices(planted, samples // 4, random))
            started = perf_counter()
            model, report = service.recover({"shape": shape, "rank": rank, "measurements": measurements})
            elapsed = perf_counter() - started
            times.append(report["seconds"]["total"])
            errors.append(model.distance(planted) / planted.norm())
            print(
                f"seed {trial}: {report['verdict']}, error {errors[-1]:.1e}, "
                f"solving {times[-1]:.2f} s, POST to result {elapsed:.2f} s"
            )
    print(
        f"solving: median {median(times):.2f} s, slowest {max(times):.2f} s; largest error {max(errors):.1e}"
    )
    print(f"peak memory of the largest process: {_peak_bytes_of_children() / 1e6:.0f} MB")


def _peak_bytes_of_children() -> int:
    """Over Redis, the service, the worker and each job's own process, once all have ended."""
    return resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * (1 if sys.platform == "darwin" else 1024)


if __name__ == "__main__":
    typer.run(main)
