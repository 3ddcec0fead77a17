"""What would hold up other requests is answered by a reader, and in the same words."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from io import BytesIO

import numpy as np
import psutil
import pytest

from benchmarks.holdups import store_planted
from tests.support.api import Api, problem_of
from tests.support.processes import TRECS, Process, RedisServer, eventually
from trecs_core import plan
from trecs_jobs.operations.store import Store

PADDING = " " * 600_000
SHAPE = (101_000, 30, 4)


@pytest.fixture(scope="module")
def served(redis_binary):
    with (
        RedisServer(redis_binary) as redis,
        Process(
            [*TRECS, "serve"], port=0, workers=0, redis_url=redis.url, api_keys="default:a,b:b"
        ) as server,
        Api(server.address(), "a") as api,
    ):
        store = Store(redis.client)
        yield api, server, store, store_planted(store, (50, 30, 4)), store_planted(store, SHAPE)


def readers(server):
    found = []
    for each in server.descendants():
        with suppress(psutil.Error):
            found += [each] * ("trecs_service.intake.parsers.process" in each.cmdline())
    return found


@pytest.mark.parametrize(
    ("route", "body"),
    [
        ("predict", '{"records": [{"user": "u7", "item": "i3"}, {"user": "new"}]}'),
        ("predict", '{"indices": [[0, 0, 9]]}'),
        ("predict", '{"indices": [[0, 0'),
        ("recommend", '{"given": {"user": "u7"}}'),
        ("recommend/batch", '{"queries": [{"n": 2}, {"given": {"usr": "u7"}}]}'),
        ("similar", '{"to": {"item": "i3"}}'),
    ],
)
def test_a_large_body_gets_the_answer_of_a_small_one(served, route, body):
    api, _, _, *jobs = served
    for job in jobs:
        api.put("/v1/models/shop", json={"job": job}).raise_for_status()
        light, heavy = (api.post(f"/v1/models/shop/{route}", content=body + end) for end in ("", PADDING))
        assert heavy.status_code == light.status_code
        assert heavy.json() == light.json() or light.status_code == 400


def test_a_series_is_its_owners_alone(served):
    api, _, _, job, _ = served
    path = f"/dashboard/series/{job}"
    assert api.get(path).text == "null"
    problem_of(api.get(path, headers={"Authorization": "Bearer b"}), 404)
    problem_of(api.get(path, headers={"Authorization": ""}), 401)


def test_a_readers_model_stays_its_owners_and_goes_with_its_job(served):
    api, _, store, *_ = served
    path = f"/v1/models/{(job := store_planted(store, (5, 4, 3)))}/predict"
    body = '{"indices": [[1, 2, 0]]}' + PADDING
    assert api.post(path, content=body).json()["job"] == job
    problem_of(api.post(path, content=body, headers={"Authorization": "Bearer b"}), 404)
    api.delete(f"/v1/jobs/{job}")
    problem_of(api.post(path, content=body), 404)


def test_heavy_requests_wait_for_their_reader_and_light_ones_do_not(served):
    api, server, store, small, large = served
    factors, experiment = store.result(large).factors, {"shape": [900] * 3, "rank": 3, "count": 30_000}

    def through_reader(method, path, body=None):
        api.post(f"/v1/models/{small}/recommend", content="{}" + PADDING).raise_for_status()
        [reader] = eventually(lambda: readers(server))
        reader.suspend()
        with ThreadPoolExecutor() as threads:
            try:
                heavy = threads.submit(api.request, method, path, json=body)
                assert len(api.post(f"/v1/models/{large}/recommend", json={}).json()["items"]) == 10
                assert api.get(f"/v1/jobs/{small}/result").json()["rank"] == 20
                with pytest.raises(TimeoutError):
                    heavy.result(0.3)
            finally:
                reader.resume()
        return heavy.result().raise_for_status()

    arrays = np.load(BytesIO(through_reader("GET", f"/v1/jobs/{large}/result?format=npz").content))
    assert np.array_equal(arrays["factor_0"], factors[0])
    assert through_reader("POST", "/v1/plans", experiment).json()["job"] == plan(**experiment).job
    assert through_reader("GET", f"/v1/models/{large}/modes").json()["modes"][0]["labels"][-1] == "u100999"
    ranked = through_reader("POST", f"/v1/models/{large}/recommend", {"target": "user", "n": 20_000})
    assert len({each["id"] for each in ranked.json()["items"]}) == 20_000
