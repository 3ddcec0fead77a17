"""Whether workers on one machine get in each other's way: one batch of jobs, for several numbers of them."""

from datetime import datetime
from statistics import median
from typing import Annotated, Any

import httpx
import numpy as np
import typer

from benchmarks.machine import describe_machine
from trecs_cli.temporary import temporary_address
from trecs_core.planning.planted import as_json, gaussian_model, sample_slices

_RANK, _SAMPLES_PER_ROW = 10, 30
_WORKERS = [1, 2, 4]


def _request(http: httpx.Client, length: int, seed: int) -> httpx.Request:
    random = np.random.default_rng(seed)
    planted = gaussian_model((length,) * 3, _RANK, random)
    measurements = as_json(sample_slices(planted, _SAMPLES_PER_ROW * length, random))
    body = {"shape": planted.shape, "rank": _RANK, "measurements": measurements}
    return http.build_request("POST", "/v1/jobs", json=body)


def _ended(http: httpx.Client, job: dict[str, Any]) -> dict[str, Any]:
    while job["finished_at"] is None:
        job = http.get(f"/v1/jobs/{job['id']}", headers={"Prefer": "wait=60"}).json()
    if job["status"] != "succeeded" or job["report"]["verdict"] != "exact":
        raise SystemExit(f"a job was not recovered: {job}")
    return job


def _batch(http: httpx.Client, length: int, seeds: range) -> list[dict[str, Any]]:
    requests = [_request(http, length, seed) for seed in seeds]
    return [_ended(http, job) for job in [http.send(each).raise_for_status().json() for each in requests]]


def main(
    workers: Annotated[list[int], typer.Option()] = _WORKERS,
    length: int = 3000,
    jobs: int = 16,
    seed: int = 800,
) -> None:
    print(describe_machine())
    for count in workers:
        with (
            temporary_address(count) as url,
            httpx.Client(base_url=url, timeout=120, trust_env=False) as http,
        ):
            _batch(http, 100, range(2 * count))  # waits for the workers
            ended = _batch(http, length, range(seed, seed + jobs))
        first = min(datetime.fromisoformat(job["created_at"]) for job in ended)
        last = max(datetime.fromisoformat(job["finished_at"]) for job in ended)
        solving = median(job["report"]["seconds"]["total"] for job in ended)
        seconds = (last - first).total_seconds()
        print(f"workers: {count}; {jobs} jobs in {seconds:.1f} s; median solving {solving:.2f} s", flush=True)


if __name__ == "__main__":
    typer.run(main)
