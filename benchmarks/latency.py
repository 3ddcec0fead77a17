"""From POST to result for a small job: 30 × 30 × 30, rank 5, four slices of 500."""

import json
from datetime import datetime
from time import perf_counter, sleep

import httpx
import numpy as np
import typer

from benchmarks.machine import describe_machine
from trecs_cli.temporary import temporary_address
from trecs_core import Model
from trecs_core.planning.planted import as_json, gaussian_model, sample_slices

_SHAPE, _RANK, _SAMPLES = (30, 30, 30), 5, 500
_HEADERS = {"Prefer": "wait=60", "Content-Type": "application/json"}


def _seconds(http: httpx.Client, seed: int) -> dict[str, float]:
    random = np.random.default_rng(seed)
    planted = gaussian_model(_SHAPE, _RANK, random)
    measurements = as_json(sample_slices(planted, _SAMPLES, random))
    body = json.dumps({"shape": _SHAPE, "rank": _RANK, "measurements": measurements})
    started = perf_counter()
    job = http.post("/v1/jobs", content=body, headers=_HEADERS).raise_for_status().json()
    result = http.get(f"/v1/jobs/{job['id']}/result").raise_for_status().json()
    elapsed = perf_counter() - started
    error = Model.from_factors(result["factors"], result["weights"]).distance(planted) / planted.norm()
    assert error < 1e-8, f"seed {seed} has an error of {error:.1e}"
    created, began, ended = (
        datetime.fromisoformat(job[f"{key}_at"]) for key in ("created", "started", "finished")
    )
    return {
        "POST to result": elapsed,
        "queued": (began - created).total_seconds(),
        "running": (ended - began).total_seconds(),
        "solving, with the verdict": result["report"]["seconds"]["total"],
    }


def main(seed: int = 500, jobs: int = 100) -> None:
    print(describe_machine())
    with temporary_address() as url, httpx.Client(base_url=url, timeout=120, trust_env=False) as http:
        _seconds(http, seed)  # waits for the worker to start
        for pace, pause in (("0.1 s apart", 0.1), ("back to back", 0.0)):
            timings = []
            for each in range(seed + 1, seed + 1 + jobs):
                sleep(pause)
                timings.append(_seconds(http, each))
            print(f"{len(timings)} jobs, {pace}:")
            for name in timings[0]:
                middle, high = 1000 * np.quantile([each[name] for each in timings], [0.5, 0.9])
                print(f"  {name}: median {middle:.0f} ms, nine in ten within {high:.0f} ms")


if __name__ == "__main__":
    typer.run(main)
