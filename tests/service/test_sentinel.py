"""The service and a worker, on a Redis that a real Sentinel fails over."""

import os
import signal
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest

from benchmarks.faults.pair import running_pair
from benchmarks.faults.servers import Server, redis_server, until
from tests.support.api import Api
from tests.support.planting import quick_request
from tests.support.processes import TRECS, Process, eventually, refusal
from trecs_jobs.database.connection import connect


def watched(pair, sentinel):
    pair.await_replica()
    sentinel.watch(pair.primary, 1, 3)
    until(lambda: any(each["runid"] for each in sentinel.client.sentinel_slaves("trecs")))
    return f"redis+sentinel://127.0.0.1:{sentinel.port}"


def looks_at(server):
    """It grows by two each second, while a poll is held."""
    return server.client.info("commandstats").get("cmdstat_zmscore", {"calls": 0})["calls"]


@pytest.mark.parametrize("number", [signal.SIGKILL, signal.SIGSTOP], ids=["dies", "hangs"])
def test_jobs_and_held_polls_outlast_the_primary(tmp_path, number):
    with (
        running_pair(binary := redis_server()) as pair,
        closing(sentinel := Server(binary, tmp_path / "sentinel")),
        ThreadPoolExecutor(1) as waiter,
    ):
        sentinels = watched(pair, sentinel)
        with (
            Process([*TRECS, "serve"], port=0, workers=0, redis_url=f"{sentinels}/trecs") as server,
            Api(server.address()) as api,
        ):
            held = waiter.submit(api.ended, job := api.submit(quick_request()))
            until(lambda: pair.replica.client.exists(f"trecs:job:{job}"))
            looks = looks_at(pair.primary)
            until(lambda: looks_at(pair.primary) > looks + 2)  # so the poll has had its first read
            os.kill(pair.primary.pid, number)
            until(lambda: looks_at(pair.replica))
            eventually(lambda: api.get("/readyz").status_code == 200)
            with Process([*TRECS, "worker"], redis_url=f"{sentinels}/trecs"):
                assert held.result()["status"] == "succeeded"
                assert api.solve(quick_request())["report"]["verdict"] == "exact"
            assert "Traceback" not in server.output
        assert "no sentinel answers with a primary of that name" in refusal(
            "worker", redis_url=f"{sentinels}/other"
        )


def test_a_retry_asks_the_sentinels(tmp_path):
    with (
        running_pair(binary := redis_server()) as pair,
        closing(sentinel := Server(binary, tmp_path / "sentinel")),
        ThreadPoolExecutor(1) as waiter,
    ):
        url = watched(pair, sentinel)
        taken = waiter.submit(connect(f"{url}/trecs", retries=60).blpop, "list", 25)
        until(lambda: pair.primary.client.info("clients")["blocked_clients"])
        pair.primary.kill()
        until(lambda: pair.replica.client.rpush("list", "item"))
        assert taken.result()[1] == b"item"
