"""HEAD, and the methods that a 405 allows."""

import pytest

from tests.service.test_spec import SPEC
from tests.support.api import problem_of
from tests.support.planting import quick_request

PAGES = ["/", "/docs", "/openapi.json", "/static/icon.svg", "/static/examples/ratings.json"]
CHANGING = ("/metrics", "/v1/status", "/v1/jobs")


def test_head_gives_the_headers_of_get(api):
    job_id = api.ended(api.submit(quick_request(publish_as="headed")))["id"]
    routes = [path for path, operations in SPEC["paths"].items() if "get" in operations]
    for path in (
        each.format(id=job_id, ref=job_id, name="headed", file="result.npz")
        for each in [*routes, *PAGES, "/v2"]
    ):
        # A body after the answer to HEAD would spoil the answer to GET, on the same connection.
        head, get = api.head(path), api.get(path)
        assert (head.status_code, head.headers.keys()) == (get.status_code, get.headers.keys()), path
        assert head.extensions["network_stream"] is get.extensions["network_stream"]
        for name in () if path in CHANGING else get.headers.keys() - {"date", "x-request-id"}:
            assert head.headers[name] == get.headers[name], path
    assert 'method="HEAD",route="/v1/jobs/{id}/result",status="200"' in api.get("/metrics").text


@pytest.mark.parametrize("path", [*SPEC["paths"], *PAGES])
def test_a_405_allows_the_methods_of_the_path(api, path):
    methods = {each.upper() for each in SPEC["paths"].get(path, ["get"])}
    problem_of(
        response := api.request("TRACE", path.format(id="job_0", ref="m", name="m", file="result.npz")), 405
    )
    assert set(response.headers["allow"].split(", ")) == methods | ({"HEAD"} if "GET" in methods else set())


def test_head_runs_no_other_route(api):
    response = api.head("/v1/jobs/job_0/cancel")
    assert (response.status_code, response.headers["allow"]) == (405, "POST")
