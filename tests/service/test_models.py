"""Named models, over HTTP."""

from concurrent.futures import ThreadPoolExecutor
from threading import Event

import pytest

from tests.support.api import WAIT, problem_of
from tests.support.planting import quick_request
from tests.support.ratings import table_of_products


def fit(api, scale, **options):
    return api.post("/v1/jobs/records", json=table_of_products(scale) | options, headers=WAIT).json()


def scale_of(api, ref):
    """The factor that the answering job's ratings were multiplied by, and that job."""
    query = {"records": [{"user": 1, "item": "i0", "time": "t1"}]}
    answer = api.post(f"/v1/models/{ref}/predict", json=query).raise_for_status().json()
    return round(answer["values"][0]), answer["job"]


def test_the_life_of_a_name(api):
    first = fit(api, 1, publish_as="life")
    assert (first["models"], first["expires_at"], scale_of(api, "life")) == (["life"], None, (1, first["id"]))
    assert "'life'" in problem_of(api.delete(f"/v1/jobs/{first['id']}"), 409)["detail"]

    second = fit(api, 2, publish_as="life")["id"]
    assert scale_of(api, "life") == (2, second)
    assert api.job(first["id"])["expires_at"] is not None
    named = api.put("/v1/models/life", json={"job": first["id"]}).raise_for_status().json()
    assert scale_of(api, "life") == (1, first["id"])
    assert named == api.get("/v1/models/life").json()
    assert named in api.get("/v1/models").json()["models"]

    assert api.delete("/v1/models/life").status_code == 204
    assert api.delete(f"/v1/jobs/{first['id']}").status_code == 204
    for ref in ("life", first["id"]):
        problem_of(api.post(f"/v1/models/{ref}/recommend", json={}), 404)
    problem_of(api.get(f"/v1/jobs/{first['id']}/tensor"), 404)


def test_every_query_during_swaps_gets_one_whole_model(api):
    jobs, done = {scale: fit(api, scale)["id"] for scale in (1, 2)}, Event()
    api.put("/v1/models/busy", json={"job": jobs[1]})

    def query():
        answers = set()
        while not done.is_set():
            answers.add(scale_of(api, "busy"))
        return answers

    with ThreadPoolExecutor(3) as pool:
        readers = [pool.submit(query) for _ in range(3)]
        try:
            for scale in [2, 1] * 10:
                api.put("/v1/models/busy", json={"job": jobs[scale]}).raise_for_status()
                assert scale_of(api, "busy") == (scale, jobs[scale])
        finally:
            done.set()
    assert set().union(*(each.result() for each in readers)) == set(jobs.items())


@pytest.fixture(scope="module")
def jobs(api):
    return [api.ended(api.submit(quick_request()))["id"] for _ in range(3)]


@pytest.mark.parametrize(
    ("lines", "statuses"),
    [
        ([("If-Match", "{tag}")], (200, 200, 204)),
        ([("If-Match", '"a,b", {tag}')], (200, 200, 204)),
        ([("If-Match", '"a"'), ("If-Match", "{tag}")], (200, 200, 204)),
        ([("If-Match", "*")], (200, 200, 204)),
        ([("If-Match", '"a"')], (412, 412, 412)),
        ([("If-Match", "W/{tag}")], (412, 412, 412)),
        ([("If-Match", "")], (412, 412, 412)),
        ([("If-None-Match", '"a", "*"')], (200, 200, 204)),
        ([("If-None-Match", "*")], (304, 412, 412)),
        ([("If-None-Match", '"a", W/{tag}')], (304, 412, 412)),
        ([("If-Match", '"a"'), ("If-None-Match", "{tag}")], (412, 412, 412)),
    ],
)
def test_conditions_on_a_name_in_use(api, jobs, lines, statuses):
    for method, status in zip(("GET", "PUT", "DELETE"), statuses, strict=True):
        before = api.put(path := "/v1/models/conditional", json={"job": jobs[0]})
        headers = [(name, text.format(tag=before.headers["etag"])) for name, text in lines]
        response = api.request(method, path, json={"job": jobs[1]}, headers=headers)
        assert response.status_code == status, method
        assert status != 412 or jobs[0] in problem_of(response, 412)["detail"]
        assert (api.get(path).json() == before.json()) == (method == "GET" or status == 412)


def test_conditions_on_a_name_that_is_not_in_use(api, jobs):
    path, body = "/v1/models/unused", {"job": jobs[0]}
    problem_of(api.put(path, json=body, headers={"If-Match": "*"}), 412)
    problem_of(api.delete(path, headers={"If-Match": "*"}), 404)
    assert api.put(path, json=body, headers={"If-None-Match": "*"}).status_code == 200


def test_the_tag_changes_whenever_the_answer_does(api, jobs):
    path, passing = "/v1/models/tagged", api.ended(api.submit(quick_request()))["id"]
    answers = [api.put(path, json={"job": job}) for job in (jobs[0], passing, jobs[0])]
    assert api.get(path).headers["etag"] == answers[-1].headers["etag"]
    api.delete(f"/v1/jobs/{passing}").raise_for_status()
    answers.append(api.get(path))
    assert len({each.headers["etag"] for each in answers}) == 4
    assert all(each.headers["etag"] == each.json()["etag"] for each in answers)


@pytest.mark.parametrize("name", ["job_1", "-a", "a b", "é", "a" * 65])
def test_a_name_that_is_not_allowed(api, name):
    problem = problem_of(api.put(f"/v1/models/{name}", json={"job": "job_0"}), 422)
    assert problem["errors"][0]["pointer"] == "/path/name"
    problem_of(api.get(f"/v1/models/{name}"), 404)


def test_a_name_needs_a_job_that_exists(api):
    problem_of(api.put("/v1/models/nothing", json={"job": "job_0"}), 404)
    problem_of(api.delete("/v1/models/nothing"), 404)


def test_the_examples_of_the_api_docs_work_together(api):
    paths = api.get("/openapi.json").json()["paths"]
    for path in ("/v1/jobs/records", "/v1/models/{ref}/predict", "/v1/models/{ref}/recommend"):
        for example in paths[path]["post"]["requestBody"]["content"]["application/json"]["examples"].values():
            assert api.post(path.format(ref="films"), json=example["value"], headers=WAIT).status_code == 200
