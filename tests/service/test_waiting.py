"""`Prefer: wait=N` ends with its job, or before a proxy gives up, and costs nothing meanwhile."""

import asyncio
import json
from concurrent.futures import ThreadPoolExecutor
from time import monotonic

import httpx
import pytest

from benchmarks.faults.pair import running_pair
from benchmarks.faults.servers import redis_server
from tests.support.api import Api
from tests.support.planting import quick_request
from tests.support.processes import eventually
from trecs_jobs.config.settings import Settings
from trecs_jobs.database import endings
from trecs_jobs.database.connection import connect, connect_async
from trecs_jobs.database.endings import Endings
from trecs_jobs.operations.store import Store
from trecs_service.app import create_app
from trecs_service.http import waiting
from trecs_service.http.context import Context
from trecs_service.outputs.cache import ModelCache


def test_the_answer_says_which_wait_was_applied(api):
    response = api.post("/v1/jobs", json=quick_request(), headers={"Prefer": "wait=60"})
    assert response.headers["preference-applied"] == "wait=55"
    for prefer, applied in [("wait=7", "wait=7"), ("wait=0.250", "wait=0.25"), ("wait=soon", None)]:
        polled = api.get(response.headers["location"], headers={"Prefer": prefer})
        assert polled.headers.get("preference-applied") == applied


def test_the_time_of_the_upload_counts_against_the_longest_wait(redis, monkeypatch):
    limit_s, upload_s = 2, 1.2
    monkeypatch.setattr(waiting, "MAX_WAIT_S", limit_s)
    other = connect_async(redis.url)
    app = create_app(Context(Settings(), Store(redis.client), ModelCache(1), other, Endings(redis.url)))

    async def slowly():
        await asyncio.sleep(upload_s)
        yield json.dumps(quick_request()).encode()

    async def submit():
        async with httpx.AsyncClient(transport=httpx.ASGITransport(app), base_url="http://localhost") as http:
            await http.post("/v1/jobs", json=quick_request())  # the first request sets the routes up
            started = monotonic()
            response = await http.post("/v1/jobs", content=slowly(), headers={"Prefer": "wait=60"})
            return response, monotonic() - started

    response, seconds = asyncio.run(submit())
    assert (response.status_code, response.json()["status"]) == (202, "queued")
    assert limit_s - 0.6 < seconds < limit_s + upload_s / 3


def test_held_polls_are_not_repeated_and_end_with_their_jobs(start_service, redis, monkeypatch):
    def calls(command):
        return redis.client.info("commandstats").get(f"cmdstat_{command}", {"calls": 0})["calls"]

    api = start_service()
    cancelled, deleted, silent = jobs = [api.submit(quick_request()) for _ in range(3)]
    redis.client.config_resetstat()
    with ThreadPoolExecutor(60) as clients:
        polls = [
            clients.submit(api.get, f"/v1/jobs/{job}", headers={"Prefer": "wait=55"}) for job in jobs * 20
        ]
        eventually(lambda: calls("get") >= len(polls))
        looks = calls("getex")
        eventually(lambda: calls("getex") >= looks + 2)
        assert calls("get") == len(polls)
        api.post(f"/v1/jobs/{cancelled}/cancel").raise_for_status()
        api.delete(f"/v1/jobs/{deleted}").raise_for_status()
        monkeypatch.setattr(endings, "announce", lambda *_: None)  # as an older release would end it
        Store(redis.client).cancel(silent)
        answers = [each.result(30).json()["status"] for each in polls]
    assert answers == ["canceled", 404, "canceled"] * 20
    assert 0 < redis.client.ttl("trecs:endings") <= 60


@pytest.mark.parametrize("options", ["", "?protocol=3&socket_timeout=10"])
def test_an_ending_is_heard_between_looks_and_after_each_kind_of_failover(monkeypatch, options):
    monkeypatch.setattr(endings, "_SECONDS_BETWEEN_LOOKS", 600)

    def settle(pair, job):
        eventually(lambda: pair.replica.client.exists(f"trecs:job:{job}"))
        eventually(lambda: pair.primary.client.info("clients")["blocked_clients"])

    async def hear_all(pair, store):
        following = asyncio.create_task((watcher := Endings(pair.url + options)).follow())
        for failure in (lambda: None, pair.fail_over, pair.crash_over):
            with watcher.awaiting(store.owner, job := store.submit(b"x", None, 60, 60).id) as news:
                await asyncio.to_thread(settle, pair, job)
                await asyncio.to_thread(failure)
                await asyncio.to_thread(settle, pair, job)
                assert not news.is_set()
                store.cancel(job)
                await asyncio.wait_for(news.wait(), 30)
        following.cancel()

    with running_pair(redis_server()) as pair, connect(pair.url) as redis:
        asyncio.run(hear_all(pair, Store(redis)))


def test_jobs_end_and_polls_with_them_where_streams_are_forbidden(redis, start):
    redis.client.execute_command("ACL SETUSER default -@stream")
    with Api(start("serve", port=0, workers=1).address()) as api:
        job = api.submit(quick_request())
        assert api.get(f"/v1/jobs/{job}", headers={"Prefer": "wait=55"}).json()["status"] == "succeeded"
    assert not redis.client.exists("trecs:endings")
