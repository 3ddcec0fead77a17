"""What held polls cost, and how soon each ends after its job, through failovers too."""

import json
import resource
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing
from http.client import HTTPConnection
from random import Random
from time import perf_counter, sleep

import numpy as np
import psutil
import typer

from benchmarks.faults.pair import running_pair
from benchmarks.faults.servers import redis_server
from benchmarks.holdups import store_planted
from benchmarks.machine import describe_machine
from trecs_cli.serving import stack_until_signalled
from trecs_jobs.config.settings import Settings
from trecs_jobs.database.connection import connect
from trecs_jobs.operations.store import Store

_HOLD_S = 30  # as the client asks
_QUERIES, _SECONDS_BETWEEN_ENDINGS = 2000, 0.02


def _answered_at(address: tuple[str, int], job: str) -> float:
    """Hold one poll after another, until the job has ended."""
    with closing(HTTPConnection(*address)) as http:
        while True:
            http.request("GET", f"/v1/jobs/{job}", headers={"Prefer": f"wait={_HOLD_S}"})
            if json.load(http.getresponse()).get("finished_at"):
                return perf_counter()


def _recommend_ms(address: tuple[str, int], model: str) -> float:
    times = []
    with closing(HTTPConnection(*address)) as http:
        for _ in range(_QUERIES):
            started = perf_counter()
            http.request("POST", f"/v1/models/{model}/recommend", json.dumps({"given": {"user": "u1"}}))
            assert json.load(http.getresponse())["items"]
            times.append(perf_counter() - started)
    return 1000 * float(np.median(times))


def _cores(processes: list[psutil.Process], seconds: float) -> str:
    before = [sum(each.cpu_times()[:2]) for each in processes]
    sleep(seconds)
    service, redis = (
        (sum(each.cpu_times()[:2]) - start) / seconds for each, start in zip(processes, before, strict=True)
    )
    return f"{service:.3f} cores for the service and {redis:.3f} for Redis"


def _delays_ms(store: Store, polls: dict[str, Future[float]], count: int) -> list[float]:
    """End some of the jobs. Each delay counts from before the write."""
    delays = []
    for job in Random(0).sample(list(polls), count):
        started = perf_counter()
        store.cancel(job)
        delays.append(1000 * (polls.pop(job).result() - started))
        sleep(_SECONDS_BETWEEN_ENDINGS)
    return delays


def main(polls: int = 1000, seconds: float = 60) -> None:
    """Each poll is for a job of its own, and is made again whenever its time is up."""
    print(describe_machine())
    resource.setrlimit(resource.RLIMIT_NOFILE, (resource.getrlimit(resource.RLIMIT_NOFILE)[1],) * 2)
    with running_pair(redis_server()) as pair, ThreadPoolExecutor(polls) as clients:
        settings = Settings(port=0, workers=0, redis_url=pair.url, api_keys=None)
        with stack_until_signalled(settings, is_temporary=True) as stack:
            store = Store(connect(pair.url))
            model = store_planted(store, (1000, 1000, 10))
            processes = [psutil.Process(stack.children[-1].pid), psutil.Process(pair.primary.pid)]
            cores = _cores(processes, seconds / 6)
            print(f"no polls: recommend {_recommend_ms(stack.address, model):.2f} ms; {cores}")
            held = {}
            for _ in range(polls):
                job = store.submit(b"-", None, 60, 60).id
                held[job] = clients.submit(_answered_at, stack.address, job)
                sleep(min(_HOLD_S, seconds) / polls)
            cores = _cores(processes, seconds)
            print(f"{polls} polls: recommend {_recommend_ms(stack.address, model):.2f} ms; {cores}")
            events: dict[str, Callable[[], object]] = {
                "no failover": lambda: None,
                "FAILOVER": pair.fail_over,
                "the primary killed": pair.crash_over,
            }
            for name, event in events.items():
                event()
                delays = _delays_ms(store, held, polls // 10)
                print(
                    f"after {name}, {len(delays)} endings: the first in {delays[0]:.0f} ms, "
                    f"the median in {np.median(delays):.0f}, the slowest in {max(delays):.0f}"
                )
            _delays_ms(store, held, len(held))


if __name__ == "__main__":
    typer.run(main)
