from datetime import datetime, timedelta
from time import monotonic

import pytest

from tests.support.api import WAIT, problem_of
from tests.support.planting import quick_request
from tests.support.processes import eventually


def test_a_submission_that_ends_within_the_wait(api):
    name = "<img src=x>\r\n=1+1 ü\0"
    response = api.post("/v1/jobs", json=quick_request(name=name), headers=WAIT)
    job = response.json()
    assert response.status_code == 200
    assert "retry-after" not in response.headers
    assert api.get(response.headers["location"]).json() == job
    assert (job["status"], job["name"], job["attempts"], job["error"]) == ("succeeded", name, 1, None)
    assert job["progress"]["fraction"] == 1
    created, started, finished, expires = (
        datetime.fromisoformat(job[f"{each}_at"]) for each in ("created", "started", "finished", "expires")
    )
    assert created <= started <= finished == expires - timedelta(days=7)
    assert api.result(job["id"])["report"] == job["report"]


def test_a_finished_job_cannot_be_cancelled_but_can_be_deleted(api):
    api.result(job_id := api.submit(quick_request()))
    assert "already succeeded" in problem_of(api.post(f"/v1/jobs/{job_id}/cancel"), 409)["detail"]
    assert api.delete(f"/v1/jobs/{job_id}").status_code == 204
    for method, path in [("GET", ""), ("GET", "/result"), ("POST", "/cancel"), ("DELETE", "")]:
        assert job_id in problem_of(api.request(method, f"/v1/jobs/{job_id}{path}"), 404)["detail"]


@pytest.mark.parametrize("prefer", ["wait=soon", "wait=-1", "respond-async", "await=9"])
def test_a_senseless_preference_is_ignored(api, prefer):
    assert api.post("/v1/jobs", json=quick_request(), headers={"Prefer": prefer}).status_code == 202


def test_a_queued_job_from_submission_to_cancellation(start_service, redis):
    api, started = start_service(), monotonic()
    response = api.post("/v1/jobs", json=quick_request(), headers={"Prefer": "respond-async, wait=1"})
    assert monotonic() - started >= 1
    assert (response.status_code, response.json()["status"]) == (202, "queued")
    assert int(response.headers["retry-after"]) > 0
    path, known = response.headers["location"], {"If-None-Match": response.headers["etag"]}
    assert api.get(path, headers=known).status_code == 304
    assert "still queued" in problem_of(api.get(f"{path}/result"), 409)["detail"]

    canceled = api.post(f"{path}/cancel").json()
    assert canceled["status"] == "canceled"
    assert api.post(f"{path}/cancel").json() == api.get(path, headers=known).json() == canceled
    assert "canceled" in problem_of(api.get(f"{path}/result"), 409)["detail"]
    assert redis.client.keys("rq:job:*") == []


def test_listing_pages_and_filters(start_service):
    api = start_service()

    def listed(**query):
        page = api.get("/v1/jobs", params=query).json()
        return [job["id"] for job in page["jobs"]], page["next"]

    assert listed() == ([], None)
    ids = [api.submit(quick_request()) for _ in range(5)][::-1]
    api.post(f"/v1/jobs/{ids[3]}/cancel")
    assert listed() == listed(limit=5) == (ids, None)
    assert listed(status="canceled") == ([ids[3]], None)
    first, cursor = listed(status="queued", limit=2)
    api.delete(f"/v1/jobs/{first[-1]}")
    api.submit(quick_request())
    assert (first, listed(status="queued", limit=2, cursor=cursor)) == (ids[:2], ([ids[2], ids[4]], None))


def test_an_ended_job_expires(start_service):
    api = start_service(result_ttl_s=0.5)
    job_id = api.submit(quick_request())
    assert api.post(f"/v1/jobs/{job_id}/cancel").json()["expires_at"] is not None
    eventually(lambda: api.get(f"/v1/jobs/{job_id}").status_code == 404)
