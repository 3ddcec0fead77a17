"""Keys and owners; and without keys, what a page from elsewhere can do."""

import re

import pytest

from tests.service.test_spec import SPEC
from tests.support.api import Api, problem_of
from tests.support.planting import quick_request
from tests.support.processes import TRECS, Process, RedisServer, eventually
from trecs_jobs.config.addresses import origins_in
from trecs_jobs.config.api_keys import ApiKeys
from trecs_jobs.config.settings import Settings
from trecs_jobs.database import keys

KEYS = {
    "old": "alice-key-1",
    "new": "alice-key-2",
    "bob": "bob:key",
    "bare": "a-bare-key",
    "default": "d-key",
}
LISTED = "alice:{old}, alice:{new},bob:{bob},{bare},default:{default},".format(**KEYS)
OPEN = ["/", "/docs", "/openapi.json", "/healthz", "/readyz"]


@pytest.fixture(scope="module")
def guarded(redis_binary):
    settings = {"port": 0, "workers": 1, "api_keys": LISTED, "root_path": "/set/", "allowed_origins": "*"}
    with (
        RedisServer(redis_binary) as redis,
        Process([*TRECS, "serve"], redis_url=redis.url, **settings) as server,
    ):
        server.redis = redis
        yield server


def operations(job_id="job_0", name="m"):
    for path, methods in SPEC["paths"].items():
        for method in () if path in OPEN else methods:
            yield method, path.format(id=job_id, ref=job_id, name=name, file="result.npz")


@pytest.mark.parametrize("header", [None, "Bearer", "Bearer alice-key-", "Bearer alice", "Basic alice-key-1"])
def test_nothing_but_pages_and_probes_answers_without_a_key(guarded, header):
    with Api(guarded.address()) as api:
        api.headers.update({"Authorization": header} if header else {})
        for method, path in [*operations(), ("get", "/static/%2e%2e/v1/jobs"), ("get", "/v2")]:
            response = api.request(method, path)
            problem_of(response, 404 if "static" in path else 401)
            assert "static" in path or response.headers["www-authenticate"] == "Bearer"
        assert [api.get(path).status_code for path in OPEN] == [200] * len(OPEN)


def test_each_owner_sees_only_its_own(guarded):
    request, same_key = quick_request(publish_as="m"), {"Idempotency-Key": "k"}
    with Api(guarded.address(), KEYS["old"]) as alice, Api(guarded.address(), KEYS["new"]) as alice_later:
        job_id = alice.post("/v1/jobs", json=request, headers=same_key).json()["id"]
        alice_later.result(job_id)
        assert alice_later.post("/v1/models/m/predict", json={"indices": [[0, 0, 0]]}).json()["job"] == job_id
        for other in ("bob", "bare"):
            with Api(guarded.address(), KEYS[other]) as api:
                for method, path in [*operations(job_id), ("post", "/v1/models/m/recommend")]:
                    if re.search(r"job_|/models/m\b", path):
                        problem_of(api.request(method, path, json={"job": job_id}), 404)
                assert api.get("/v1/jobs").json()["jobs"] == api.get("/v1/models").json()["models"] == []
                own = api.post("/v1/jobs", json=request | {"seed": 1}, headers=same_key).json()["id"]
                api.result(own)
                assert api.get("/v1/models/m").json()["job"] == own
        assert alice.get("/v1/models/m").json()["job"] == job_id


@pytest.mark.parametrize("kept", ["", "/set"])
def test_a_prefix_that_is_set_overrides_the_header_and_opens_no_route(guarded, kept):
    with Api(guarded.address() + kept) as stranger, Api(guarded.address() + kept, KEYS["old"]) as owner:
        for path in (*OPEN, "/static/icon.svg", "/static-offline-docs/favicon.png"):
            stranger.get(path).raise_for_status()
        for path in ("/v1/jobs", "/metrics", "/set/set/healthz", "/other/healthz"):
            problem_of(stranger.get(path, headers={"X-Forwarded-Prefix": "/other"}), 401)
        response = owner.post("/v1/jobs", json=quick_request(), headers={"X-Forwarded-Prefix": "/other"})
        assert response.headers["location"] == f"/set/v1/jobs/{response.json()['id']}"


def test_logs_follow_a_request_into_its_job_and_hold_no_key(guarded):
    with Api(guarded.address(), KEYS["bare"]) as api:
        response = api.post("/v1/jobs", json=quick_request(), headers={"X-Request-ID": "trace-7"})
        api.result(job_id := response.json()["id"])
        forged = api.get(f"/v1/jobs/{KEYS['bare']}?key={KEYS['bare']}", headers={"X-Request-ID": 'a" b'})
    assert response.headers["x-request-id"] == "trace-7"
    assert forged.headers["x-request-id"].startswith("req_")
    eventually(lambda: forged.headers["x-request-id"] in guarded.output)
    assert ("GET", job_id) in [(each.get("method"), each.get("job_id")) for each in guarded.events()]
    traced = [each for each in guarded.events() if each.get("request_id") == "trace-7"]
    assert {(each["event"], each["job_id"]) for each in traced} == {
        (event, job_id) for event in ("request", "started", "solved")
    }
    client = guarded.redis.client
    stored = str(client.keys()) + str(client.mget(client.keys("trecs:job:*")))
    workers = [str(each.environ()) for each in guarded.descendants() if "worker" in each.cmdline()]
    assert [key for key in KEYS.values() if key in "".join([guarded.output, stored, *workers])] == []


def test_what_was_stored_without_keys_belongs_to_default(guarded):
    with (
        Process([*TRECS, "serve", "--port", 0, "--workers", 0], redis_url=guarded.redis.url) as unguarded,
        Api(unguarded.address()) as before,
        Api(guarded.address(), KEYS["default"]) as after,
    ):
        job_id = before.submit(quick_request())
        assert [job["id"] for job in after.get("/v1/jobs").json()["jobs"]] == [job_id]


def test_a_page_from_elsewhere_needs_no_key_to_ask_and_can_read_every_refusal(guarded):
    origin, redis = {"Origin": "https://app.example"}, guarded.redis.client
    asking = {"Access-Control-Request-Method": "PUT", "Access-Control-Request-Headers": "authorization"}
    with Api(guarded.address()) as stranger, Api(guarded.address(), KEYS["old"]) as api:
        preflight = stranger.options("/v1/models/m", headers=origin | asking).raise_for_status()
        assert preflight.headers["access-control-allow-headers"] == "authorization"
        answers = {401: stranger.get("/v1/jobs", headers=origin), 404: api.get("/v2", headers=origin)}
        redis.set(keys.model("alice", "damaged"), "{")
        answers[500] = api.get("/v1/models/damaged", headers=origin | {"Connection": "close"})
        redis.config_set("maxmemory", 1)
        answers[503] = api.get("/readyz", headers=origin)
        redis.config_set("maxmemory", 0)
    described = {
        name
        for methods in SPEC["paths"].values()
        for operation in methods.values()
        for response in operation["responses"].values()
        for name in response.get("headers", ())
    }
    for status, response in answers.items():
        problem_of(response, status)
        assert response.headers["access-control-allow-origin"] == "*"
        assert described < set(response.headers["access-control-expose-headers"].split(", "))


def test_origins_are_written_as_browsers_write_them():
    listed = " HTTPS://App.Example:443/, http://[::1]:3000,,http://bücher.example"
    assert origins_in(listed) == {"https://app.example", "http://[::1]:3000", "http://xn--bcher-kva.example"}


@pytest.mark.parametrize(
    "origin",
    ["app.example", "null", "https://*.example", "https://a.example/app", "http://a:port", "file://a"],
)
def test_what_is_no_origin_is_refused(origin):
    with pytest.raises(ValueError, match="is not an origin"):
        Settings(allowed_origins=f"https://app.example,{origin}")


@pytest.mark.parametrize("listed", [" , ", "a:", ":k", "a:k k", "a:ké", "a:k,b:k"])
def test_a_list_that_cannot_be_meant_is_refused(listed):
    with pytest.raises(ValueError, match=r"entry|no key"):
        ApiKeys(listed)


@pytest.mark.parametrize(
    "headers",
    [
        {"Origin": "https://elsewhere.example"},
        {"Origin": "null"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "http://rebound.example", "X-Requested-With": "dashboard"},
        {"Origin": "http://127.0.0.1:1", "Sec-Fetch-Site": "same-site"},
        {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "script"},
        {"Host": "rebound.example", "Origin": "http://rebound.example", "Sec-Fetch-Site": "same-origin"},
        {"Host": "localhost.rebound.example"},
        {"Host": "[bad"},
    ],
)
def test_without_keys_a_page_from_elsewhere_is_refused(api, headers):
    for method, path in operations():
        response = api.request(method, path, headers=headers)
        problem_of(response, 403)
        assert "access-control-allow-origin" not in response.headers


@pytest.mark.parametrize("host", ["localhost:8000", "[::1]:8000", "192.0.2.1", "LOCALHOST."])
def test_without_keys_our_own_page_passes(api, host):
    assert api.get("/v1/jobs", headers={"Host": host, "Origin": f"http://{host}"}).status_code == 200
