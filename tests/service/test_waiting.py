"""`Prefer: wait=N` ends before a proxy gives up."""

import asyncio
import json
from time import monotonic

import httpx

from tests.support.planting import quick_request
from trecs_jobs.config.settings import Settings
from trecs_jobs.database.connection import connect_async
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
    app = create_app(Context(Settings(), Store(redis.client), ModelCache(1), connect_async(redis.url)))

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
