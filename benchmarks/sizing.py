"""What Redis holds, moves and computes for each job, and for each worker, beside the service's share."""

import json
import os
import sys
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from time import monotonic, sleep
from typing import Any

import httpx
import numpy as np
import psutil
import typer

from benchmarks.faults.servers import Server, redis_server, until
from benchmarks.machine import describe_machine
from trecs_cli.processes import Child
from trecs_cli.serving import stack_until_signalled
from trecs_core.planning.planted import as_json, gaussian_model, sample_slices
from trecs_jobs.config.settings import Settings

# A length, a rank, the samples of each of four slices, and how many such jobs are run.
_JOBS = [(30, 5, 500, 200), (3000, 10, 90_000, 10)]


class Meter:
    def __init__(self, redis: Server, service: int) -> None:
        self._redis, self._service = redis.client, psutil.Process(service)

    @contextmanager
    def printing(self, title: str, count: float) -> Iterator[None]:
        before = self._read()
        yield
        shares = (f"{(value - before[name]) / count:,.1f} {name}" for name, value in self._read().items())
        print(f"{title}: {', '.join(shares)}", flush=True)

    def _read(self) -> dict[str, float]:
        info: Any = self._redis.info()
        with_readers = [self._service, *self._service.children()]
        return {
            "ms": 1000 * monotonic(),
            "KB held": info["used_memory_dataset"] / 1000,
            "KB in": info["total_net_input_bytes"] / 1000,
            "KB out": info["total_net_output_bytes"] / 1000,
            "KB to disk": info["aof_current_size"] / 1000,
            "commands": info["total_commands_processed"],
            "ms of Redis's CPU": 1000 * (info["used_cpu_sys"] + info["used_cpu_user"]),
            "ms of the service's": 1000 * sum(sum(each.cpu_times()[:4]) for each in with_readers),
        }


@contextmanager
def _workers(url: str, http: httpx.Client, count: int) -> Iterator[None]:
    given = {"TRECS_REDIS_URL": url, "TRECS_LOG_LEVEL": "error", "TRECS_THREADS": "1"}
    command = [sys.executable, "-m", "trecs_cli", "worker"]
    workers = [Child("worker", command, os.environ | given) for _ in range(count)]
    try:
        until(lambda: http.get("/v1/status").json()["workers"] == count)
        yield
    finally:
        for worker in workers:
            worker.stop(30)


def _submit(http: httpx.Client, body: str) -> str:
    return http.post("/v1/jobs", content=body).raise_for_status().headers["location"]


def _finish(http: httpx.Client, job: str) -> None:
    while not http.get(job, headers={"Prefer": "wait=30"}).json()["finished_at"]:
        pass
    assert http.get(f"{job}/result").json()["report"]["verdict"] == "exact"


def _planted(length: int, rank: int, samples: int) -> str:
    random = np.random.default_rng(0)
    planted = gaussian_model((length,) * 3, rank, random)
    measurements = as_json(sample_slices(planted, samples, random))
    return json.dumps({"shape": planted.shape, "rank": rank, "measurements": measurements})


def _long_fit() -> str:
    """It reports its progress all the time."""
    values = np.random.default_rng(0).normal(size=100**3).round(3).tolist()
    measurements = [{"kind": "dense", "values": values}]
    return json.dumps({"shape": [100] * 3, "rank": 30, "method": "bayesian", "measurements": measurements})


def main(quick: bool = False) -> None:
    """On the system's Redis over TCP, with `appendfsync always`. A worker has one thread."""
    print(describe_machine())
    seconds, idle = (1, 1) if quick else (10, 10)
    with TemporaryDirectory() as folder, closing(Server(redis_server(), Path(folder, "redis"))) as redis:
        redis.start(settings=["auto-aof-rewrite-percentage 0"])
        url = f"redis://{redis.host}:{redis.port}"
        settings = Settings(port=0, workers=0, redis_url=url, api_keys=None)
        with (
            stack_until_signalled(settings, is_temporary=True) as stack,
            httpx.Client(base_url=stack.url, timeout=120, trust_env=False) as http,
        ):
            meter = Meter(redis, stack.children[-1].pid)
            for length, rank, samples, count in [(30, 5, 500, 3)] if quick else _JOBS:
                print(f"{length}³ at rank {rank} from {4 * samples:,} values, for each of {count} jobs")
                body = _planted(length, rank, samples)
                with _workers(url, http, 1):
                    _finish(http, _submit(http, body))
                    sleep(seconds)  # the worker loads all the rest
                    _finish(http, _submit(http, body))
                    with meter.printing("  from the POST to the result", count):
                        for _ in range(count):
                            _finish(http, _submit(http, body))
                with meter.printing("  the POST alone", count):
                    jobs = [_submit(http, body) for _ in range(count)]
                for job in jobs:
                    http.delete(job).raise_for_status()
            with _workers(url, http, idle):
                sleep(6 * seconds)
                with meter.printing(f"a second with {idle} idle workers", 3 * seconds):
                    sleep(3 * seconds)
                print(f"  on {redis.client.info('clients')['connected_clients']} connections in all")
                job = _submit(http, _long_fit())
                until(lambda: http.get(job).json()["progress"])
                sleep(seconds / 5)  # its request is read
                with meter.printing("a second with one of them in a long fit", seconds):
                    sleep(seconds)
                assert http.post(f"{job}/cancel").json()["status"] == "canceled"


if __name__ == "__main__":
    typer.run(main)
