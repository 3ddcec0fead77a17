"""Time, memory and true error for a large planted tensor, from four sampled slices, sent in two ways."""

import json
import sys
from collections.abc import Callable
from functools import partial
from resource import RUSAGE_CHILDREN, getrusage
from statistics import median
from time import perf_counter

import httpx
import numpy as np
import typer
from pydantic_core import from_json

from benchmarks.machine import describe_machine
from trecs_cli.temporary import temporary_address
from trecs_client import Client, Result
from trecs_core.planning.planted import as_json, gaussian_model, sample_slices


def _from_json(http: httpx.Client, body: bytes) -> Result:
    """With no idempotency key, and with the result as JSON too."""
    job = http.post("/v1/jobs", content=body).raise_for_status().json()
    while job["status"] in ("queued", "running"):
        job = http.get(f"/v1/jobs/{job['id']}").raise_for_status().json()
    answer = http.get(f"/v1/jobs/{job['id']}/result").raise_for_status()
    return Result.of(job["id"], from_json(answer.content))


def _timed(recover: Callable[[], Result]) -> tuple[Result, float]:
    started = perf_counter()
    return recover(), perf_counter() - started


def main(
    length: int = 10_000, rank: int = 10, samples: int = 1_200_000, seed: int = 100, trials: int = 10
) -> None:
    shape, times, errors, ratios = (length,) * 3, [], [], dict[str, list[float]]()
    print(describe_machine())
    with (
        temporary_address() as url,
        httpx.Client(base_url=url, headers={"Prefer": "wait=55"}, timeout=120, trust_env=False) as http,
        Client(url) as client,
    ):
        for trial in range(seed, seed + trials):
            random = np.random.default_rng(trial)
            planted = gaussian_model(shape, rank, random)
            slices = sample_slices(planted, samples // 4, random)
            document = {"shape": shape, "rank": rank, "measurements": as_json(slices)}
            body = json.dumps(document, separators=(",", ":")).encode()
            del document
            ways: dict[str, Callable[[], Result]] = {
                "JSON already written": partial(_from_json, http, body),
                "arrays through the client": partial(client.recover, slices, shape=shape, rank=rank),
            }
            for way, recover in ways.items():
                result, elapsed = _timed(recover)
                client.delete(result)
                times.append(result.report.seconds["total"])
                errors.append(result.model.distance(planted) / planted.norm())
                ratios.setdefault(way, []).append(elapsed / times[-1])
                print(
                    f"seed {trial}, {way}: {result.report.verdict}, error {errors[-1]:.1e}, "
                    f"solving {times[-1]:.2f} s, POST to result {elapsed:.2f} s"
                )
    print(
        f"solving: median {median(times):.2f} s, slowest {max(times):.2f} s; largest error {max(errors):.1e}"
    )
    for way, each in ratios.items():
        print(f"{way}: median {median(each):.2f} times the solving time, at most {max(each):.2f}")
    print(f"peak memory of the largest process: {_peak_bytes_of_children() / 1e6:.0f} MB")


def _peak_bytes_of_children() -> int:
    """Over Redis, the service, the worker and each job's own process, once all have ended."""
    return getrusage(RUSAGE_CHILDREN).ru_maxrss * (1 if sys.platform == "darwin" else 1024)


if __name__ == "__main__":
    typer.run(main)
