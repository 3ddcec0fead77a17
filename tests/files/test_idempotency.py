"""`Idempotency-Key`, on all three routes."""

import json
from concurrent.futures import ThreadPoolExecutor
from uuid import uuid4

import pytest
from redis import WatchError

from tests.files.support import upload
from tests.support.api import Api, problem_of
from tests.support.planting import quick_request
from tests.support.processes import eventually
from trecs_jobs.database import keys
from trecs_jobs.database.claims import ClaimTakenError, hold, holder, watch_free
from trecs_jobs.stored.claim import Claim

REQUEST = quick_request()
RECORDS = [{"user": "u1", "item": "i1", "rating": 4}, {"user": "u2", "item": "i1", "rating": 5}]
TABLE = {"records": RECORDS, "value": "rating", "method": "least_squares"}


def send(api, route, key, **changes):
    headers = {"Idempotency-Key": key}
    if route == "file":
        return upload(api, json.dumps(REQUEST), headers, **changes)
    path, body = {"jobs": ("/v1/jobs", REQUEST), "records": ("/v1/jobs/records", TABLE)}[route]
    return api.post(path, json=body | changes, headers=headers)


@pytest.mark.parametrize("route", ["jobs", "records", "file"])
def test_the_same_request_gives_the_first_job_and_another_is_refused(api, route):
    first = api.ended(send(api, route, key := str(uuid4())).json()["id"])
    again = send(api, route, f'"{key}"', seed=0)
    assert (again.status_code, again.json()) == (200, first)
    assert again.headers["location"].endswith(first["id"])
    for other in (send(api, route, key, seed=1), send(api, "jobs" if route == "file" else "file", key)):
        assert first["id"] in problem_of(other, 422)["detail"]


def test_the_parsed_request_counts_and_not_its_spelling(api):
    headers = {"Idempotency-Key": str(uuid4())}
    respelt = [{"rating": float(each["rating"]), "item": "i1", "user": each["user"]} for each in RECORDS]
    first, second, swapped = (
        api.post("/v1/jobs/records", content=json.dumps(TABLE | {"records": each}, indent=k), headers=headers)
        for k, each in enumerate([RECORDS, respelt, RECORDS[::-1]])
    )
    assert first.json()["id"] == second.json()["id"]
    problem_of(swapped, 422)
    headers = {"Idempotency-Key": str(uuid4())}
    upload(api, json.dumps(REQUEST), headers).raise_for_status()
    problem_of(upload(api, json.dumps(REQUEST) + " ", headers), 422)


def test_a_refused_request_does_not_use_up_its_key(api):
    problem_of(send(api, "jobs", key := str(uuid4()), shape=[2, 2, 2]), 422)
    assert send(api, "jobs", key).status_code == 202
    for bad in ("", "k" * 256):
        assert "1 to 255" in problem_of(send(api, "jobs", bad), 422)["detail"]


def test_a_key_holds_through_races_and_restarts_and_goes_with_its_job(redis, start):
    def claims():
        return redis.client.keys("trecs:claim:*")

    server = start("serve", port=0, workers=0)
    with Api(server.address()) as api, ThreadPoolExecutor(8) as threads:
        for key in ("secret-1", "secret-2", "secret-3"):
            [job_id] = {each.json()["id"] for each in threads.map(send, [api] * 8, ["jobs"] * 8, [key] * 8)}
        assert len(api.get("/v1/jobs").json()["jobs"]) == len(claims()) == 3
    assert b"secret" not in b"".join(
        [*redis.client.keys(), *redis.client.mget(redis.client.keys("trecs:job:*"))]
    )
    server.stop()
    redis.stop()
    redis.start()
    with Api(start("serve", port=0, workers=0, result_ttl_s=0.01).address()) as api:
        assert send(api, "jobs", key).json()["id"] == job_id
        api.delete(f"/v1/jobs/{job_id}").raise_for_status()
        assert len(claims()) == 2
        successor = send(api, "jobs", key, seed=1).json()["id"]
        assert successor != job_id
        api.post(f"/v1/jobs/{successor}/cancel").raise_for_status()
        eventually(lambda: api.get(f"/v1/jobs/{successor}").status_code == 404)
        assert len(claims()) == 2


def test_a_key_taken_between_the_check_and_the_write_stops_the_write(redis):
    claim, others = Claim.of("ann", "key", "request"), Claim.of("bob", "key", "request")
    with redis.client.pipeline() as pipe:
        watch_free(pipe, claim)
        redis.client.mset({keys.claim(claim.key): "job_1", "trecs:job:job_1": "{}"})
        pipe.multi()
        hold(pipe, claim, "job_2")
        with pytest.raises(WatchError):
            pipe.execute()
        with pytest.raises(ClaimTakenError):
            watch_free(pipe, claim)
    assert (holder(redis.client, claim), holder(redis.client, others)) == ("job_1", None)
