"""Each configurable limit, set low; large bodies; and the metrics."""

import json

import numpy as np
import pytest
from prometheus_client.parser import text_string_to_metric_families

from tests.support.api import WAIT, Api, problem_of
from tests.support.planting import dense, error_of, plant, quick_request
from tests.support.processes import TRECS, Process, RedisServer

LIMITS = {
    "max_nesting": 8,
    "max_order": 3,
    "max_mode_length": 100,
    "max_rank": 5,
    "max_queued_jobs": 2,
    "max_prediction_rows": 3,
    "max_query_bytes": 1000,
    "max_job_bytes": 10**6,
}
ONE_CELL = {"kind": "dense", "values": [1.0]}


@pytest.fixture(scope="module")
def tight(redis_binary):
    with (
        RedisServer(redis_binary) as redis,
        Process(
            [*TRECS, "serve", "--port", 0],
            redis_url=redis.url,
            workers=1,
            allowed_hosts="a.test, b.test",
            **LIMITS,
        ) as server,
        Api(server.address()) as client,
    ):
        [client.worker] = [each for each in server.descendants() if "worker" in each.cmdline()]
        yield client


@pytest.mark.parametrize(
    ("changes", "status", "variable"),
    [
        ({"name": [[[[[[[[0]]]]]]]]}, 400, "NESTING"),
        ({"shape": [1] * 4, "measurements": [ONE_CELL]}, 422, "ORDER"),
        ({"shape": [10, 101, 12]}, 422, "MODE_LENGTH"),
        ({"rank": 6}, 422, "RANK"),
        ({"shape": [100] * 3, "rank": 5, "solver": "admm"}, 422, "JOB_BYTES"),
    ],
)
def test_a_refusal_names_its_variable(tight, changes, status, variable):
    problem = problem_of(tight.post("/v1/jobs", json=quick_request() | changes), status)
    assert f"TRECS_MAX_{variable}" in problem["detail"]


def test_a_plan_keeps_within_the_limits(tight):
    assert (
        "TRECS_MAX_ORDER"
        in problem_of(tight.post("/v1/plans", json={"shape": [3] * 4, "rank": 1}), 422)["detail"]
    )


def test_brackets_in_text_are_not_nesting(tight):
    assert tight.ended(tight.submit(quick_request(name='\\"[{' * 40 + "\\")))["status"] == "succeeded"


def test_queries(tight):
    tight.result(job_id := tight.submit(quick_request()))
    path = f"/v1/models/{job_id}/predict"
    assert tight.post(path, json={"indices": [[0, 0, 0]] * 3}).status_code == 200
    assert "PREDICTION_ROWS" in problem_of(tight.post(path, json={"indices": [[0, 0, 0]] * 4}), 422)["detail"]
    assert "QUERY_BYTES" in problem_of(tight.post(path, content=b" " * 1001), 413)["detail"]


def test_allowed_hosts(tight):
    assert [
        tight.get("/v1/jobs", headers={"Host": host}).status_code for host in ("b.test:80", "c.test")
    ] == [200, 403]


def samples(api):
    families = text_string_to_metric_families(api.get("/metrics").raise_for_status().text)
    return {(each.name, *each.labels.values()): each.value for family in families for each in family.samples}


def test_a_full_queue_and_what_the_metrics_say(tight):
    before, same_key = samples(tight), {"Idempotency-Key": "k"}
    tight.worker.suspend()
    try:
        first = tight.post("/v1/jobs", json=quick_request(), headers=same_key).json()["id"]
        second = tight.submit(quick_request())
        for content in (json.dumps(quick_request()), " " * 10**6):
            problem_of(refused := tight.post("/v1/jobs", content=content), 429)
            assert int(refused.headers["retry-after"]) > 0
        assert tight.post("/v1/jobs", json=quick_request(), headers=same_key).json()["id"] == first
        assert samples(tight)[("trecs_queue_depth",)] == 2
        tight.post(f"/v1/jobs/{second}/cancel")
    finally:
        tight.worker.resume()
    tight.result(first)
    after = samples(tight)
    grown = {
        ("trecs_jobs_submitted_total",): 2,
        ("trecs_jobs_ended_total", "canceled"): 1,
        ("trecs_verdicts_total", "exact"): 1,
        ("trecs_job_wait_seconds_count",): 1,
        ("trecs_job_run_seconds_bucket", "+Inf"): 1,
        ("trecs_http_request_seconds_count", "POST", "/v1/jobs", "429"): 2,
    }
    assert {name: after[name] - before.get(name, 0) for name in grown} == grown
    assert (after[("trecs_workers",)], after[("trecs_queue_depth",)]) == (1, 0)


def test_a_large_body_is_read_elsewhere_with_the_same_answers(api):
    tensor = plant((60, 60, 40), 2)
    request = {"shape": tensor.shape, "measurements": dense(tensor), "rank": 2}
    headers = WAIT | {"Idempotency-Key": "large"}
    job_id = api.post("/v1/jobs", json=request, headers=headers).json()["id"]
    result = api.result(job_id)
    assert error_of(result["weights"], result["factors"], tensor) < 1e-8
    assert api.post("/v1/jobs", content=json.dumps(request, indent=1), headers=headers).json()["id"] == job_id
    problem_of(api.post("/v1/jobs", content=json.dumps(request)[:-1]), 400)
    request["measurements"][0]["values"][100_000] = np.nan
    [fault] = problem_of(api.post("/v1/jobs", content=json.dumps(request)), 422)["errors"]
    assert fault["pointer"] == "/measurements/0/values/100000"
