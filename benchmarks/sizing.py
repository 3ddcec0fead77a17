"""What Redis holds, moves and computes for each job, and for each worker, beside the service's share."""

import json
import os
import sys
from collections import Counter
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from time import sleep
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
_SECONDS_IDLE = 30


class Meter:
    def __init__(self, redis: Server, service: int) -> None:
        self._redis, self._service = redis.client, psutil.Process(service)

    def read(self) -> Counter[str]:
        info: Any = self._redis.info()
        readers = self._service.children()
        return Counter(
            {
                "KB held": info["used_memory_dataset"] / 1000,
                "KB in": info["total_net_input_bytes"] / 1000,
                "KB out": info["total_net_output_bytes"] / 1000,
                "KB to disk": info["aof_current_size"] / 1000,
                "commands": info["total_commands_processed"],
                "ms of Redis": 1000 * (info["used_cpu_sys"] + info["used_cpu_user"]),
                "ms of the service": 1000 * sum(self._service.cpu_times()[:4]),
                "ms of its readers": 1000 * sum(sum(each.cpu_times()[:2]) for each in readers),
            }
        )

    @contextmanager
    def printing(self, title: str, count: float) -> Iterator[None]:
        before = self.read()
        yield
        shares = (f"{(value - before[name]) / count:,.1f} {name}" for name, value in self.read().items())
        print(f"{title}: {', '.join(shares)}", flush=True)


@contextmanager
def _workers(url: str, http: httpx.Client, count: int) -> Iterator[None]:
    given = {"TRECS_REDIS_URL": url, "TRECS_LOG_LEVEL": "error"}
    command = [sys.executable, "-m", "trecs_cli", "worker"]
    workers = [Child("worker", command, os.environ | given) for _ in range(count)]
    try:
        until(lambda: http.get("/v1/status").json()["workers"] == count)
        yield
    finally:
        for worker in workers:
            worker.stop(30)


def _finish(http: httpx.Client, job: str) -> None:
    while not http.get(job, headers={"Prefer": "wait=30"}).json()["finished_at"]:
        pass
    assert http.get(f"{job}/result").json()["report"]["verdict"] == "exact"


def main(quick: bool = False) -> None:
    """On the system's Redis over TCP, with `appendfsync always`."""
    print(describe_machine())
    with TemporaryDirectory() as folder, closing(Server(redis_server(), Path(folder, "redis"))) as redis:
        redis.start(settings=["auto-aof-rewrite-percentage 0"])
        url = f"redis://{redis.host}:{redis.port}"
        settings = Settings(port=0, workers=0, redis_url=url, api_keys=None)
        with (
            stack_until_signalled(settings, is_temporary=True) as stack,
            httpx.Client(base_url=stack.url, timeout=120, trust_env=False) as http,
        ):
            meter, seconds = Meter(redis, stack.children[-1].pid), 1 if quick else _SECONDS_IDLE
            for length, rank, samples, count in [(30, 5, 500, 3)] if quick else _JOBS:
                random = np.random.default_rng(0)
                planted = gaussian_model((length,) * 3, rank, random)
                measurements = as_json(sample_slices(planted, samples, random))
                body = json.dumps({"shape": planted.shape, "rank": rank, "measurements": measurements})

                def submit(body: str = body) -> str:
                    return http.post("/v1/jobs", content=body).raise_for_status().headers["location"]

                print(f"{length}³ at rank {rank} from {4 * samples:,} values, for each of {count} jobs")
                with _workers(url, http, 1):
                    _finish(http, submit())  # the first sets much up
                    sleep(seconds / 3)
                    with meter.printing("  from the POST to the result", count):
                        for _ in range(count):
                            _finish(http, submit())
                with meter.printing("  the POST alone", count):
                    jobs = [submit() for _ in range(count)]
                for job in jobs:
                    http.delete(job).raise_for_status()
            with meter.printing("a second of the service alone", seconds):
                sleep(seconds)
            with _workers(url, http, workers := 1 if quick else 10):
                sleep(2 * seconds)  # they load everything
                with meter.printing(f"a second with {workers} idle workers", seconds):
                    sleep(seconds)
                print(f"  and {redis.client.info('clients')['connected_clients']} connections")


if __name__ == "__main__":
    typer.run(main)
