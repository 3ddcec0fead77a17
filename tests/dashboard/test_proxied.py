"""The service behind a real nginx, and from the pages that one serves: for programs and in the browser."""

import json
import re
import signal
from contextlib import closing
from http.client import HTTPConnection
from time import monotonic, sleep
from urllib.parse import urljoin

import numpy as np
import pytest
from playwright.sync_api import Error as BrowserError
from pydantic import ValidationError
from typer.testing import CliRunner

from tests.dashboard.support import button, card, downloaded
from tests.support.api import WAIT, Api, problem_of
from tests.support.nginx import UPSTREAM, documented_block, nginx
from tests.support.planting import quick_request
from tests.support.processes import TRECS, Process, RedisServer
from trecs_cli.main import app
from trecs_client import Client
from trecs_jobs.config.settings import Settings

OTHER_BLOCKS = f"""
location /bare/ {{ proxy_pass {UPSTREAM}/; }}
location /kept/whole {{ proxy_pass {UPSTREAM}; proxy_set_header X-Forwarded-Prefix /kept/whole/; }}
"""
FOLLOW = """async ([service, body]) => {
    const ask = (path, options) => fetch(service + path, { cache: "no-store", ...options });
    const headers = { "Content-Type": "application/json", Prefer: "wait=0.01" };
    const sent = await ask("/v1/jobs", { method: "POST", headers, body });
    const job = sent.headers.get("Location");
    const known = { headers: { "If-None-Match": sent.headers.get("ETag") } };
    const later = [await ask(job, known), await ask(job, { method: "DELETE" }), await ask(job)];
    return [[sent, ...later].map((each) => each.status), Object.fromEntries(sent.headers)];
}"""
# A browser sends this one without asking first, and only hides the answer.
SEND_BLINDLY = """async ([service, body]) => {
    await fetch(`${service}/v1/jobs`, { method: "POST", mode: "no-cors", body });
}"""


@pytest.fixture(scope="module")
def proxy(api):
    with nginx(documented_block() + OTHER_BLOCKS, str(api.base_url).rstrip("/")) as address:
        yield address


@pytest.fixture(scope="module")
def elsewhere():
    """The origin of an empty page."""
    with nginx("location / { default_type text/html; return 200 '<title>Ours</title>'; }") as origin:
        yield origin


@pytest.fixture(scope="module", autouse=True)
def idle(redis_binary, elsewhere):
    """A service without keys or workers. Its `connection` has been unused since the time `connected_at`."""
    settings = {"allowed_hosts": "intranet.test", "allowed_origins": elsewhere, "port": 0, "workers": 0}
    with (
        RedisServer(redis_binary) as redis,
        Process([*TRECS, "serve"], redis_url=redis.url, **settings) as server,
        Api(server.address()) as api,
        closing(HTTPConnection(api.base_url.host, api.base_url.port)) as api.connection,
    ):
        status_of(api.connection)
        api.connected_at = monotonic()
        yield api
        stopping = monotonic()
        server.stop(signal.SIGTERM)
        assert monotonic() - stopping < 8, "an idle connection held up the exit"


def status_of(connection):
    connection.request("GET", "/healthz")
    with connection.getresponse() as response:
        response.read()
        return response.status


@pytest.mark.parametrize("prefix", ["/trecs", "/kept/whole"])
def test_location_and_messages_have_the_prefix(proxy, prefix):
    with Api(proxy) as outside:
        response = outside.post(f"{prefix}/v1/jobs", json=quick_request(), headers=WAIT)
        assert response.headers["location"] == f"{prefix}/v1/jobs/{response.json()['id']}"
        assert outside.get(response.headers["location"]).json() == response.json()
        assert f" {prefix}/docs " in problem_of(outside.get(f"{prefix}/v2"), 404)["detail"]


@pytest.mark.parametrize("prefix", ["/trecs", "/kept/whole", "/bare"])
def test_redirects_and_the_links_of_pages_stay_under_the_prefix(proxy, prefix):
    with Api(proxy) as outside:
        for asked, reached in [("/v1/jobs/?limit=1", "/v1/jobs?limit=1"), ("/docs/", "/docs"), ("", "/")]:
            response = outside.get(prefix + asked, follow_redirects=True).raise_for_status()
            assert response.url == proxy + prefix + reached
            links = re.findall(r'(?:src|href)="([^"#]+)"', response.text)
            assert links or "jobs" in asked
            for link in links:
                outside.get(urljoin(str(response.url), link)).raise_for_status()


def test_the_command_line_and_the_client_with_a_body_above_the_default_limit_of_nginx(proxy, tmp_path):
    (path := tmp_path / "request.json").write_text(json.dumps(quick_request()))
    words = ["submit", str(path), "--json", "--server", f"{proxy}/trecs/"]
    job_id = json.loads(CliRunner().invoke(app, words, catch_exceptions=False).stdout)["id"]
    count = 2**20 // len("[1,2,3]")
    with Client(f"{proxy}/trecs") as client:
        values = client.predict(job_id, np.tile([1, 2, 3], (count, 1))).values
        np.testing.assert_allclose(values, np.full(count, client.tensor(job_id)[1, 2, 3]))


def test_a_prefix_that_looks_like_an_open_path_opens_nothing(api):
    headers = {"X-Forwarded-Prefix": "/static", "Origin": "http://127.0.0.1:1"}
    problem_of(api.get("/static/v1/jobs", headers=headers), 403)


def test_proxies_in_a_row_each_add_to_the_prefix(api):
    response = api.get("/v2", headers={"X-Forwarded-Prefix": "/outer/, /inner"})
    assert " /outer/inner/docs " in problem_of(response, 404)["detail"]


@pytest.mark.parametrize("prefix", ["//host", "/\\host", "http://host", "trecs", "/a/../b", "/a?b", '/"><b>'])
def test_a_prefix_must_be_a_plain_path(api, prefix):
    problem = problem_of(api.get("/v1/jobs", headers={"X-Forwarded-Prefix": prefix}), 400)
    assert problem["detail"].startswith("X-Forwarded-Prefix: ")
    with pytest.raises(ValidationError, match="not a plain path"):
        Settings(root_path=prefix)


def test_the_dashboard_shows_commands_follows_a_job_and_saves_its_result(visit, api, proxy):
    with Api(f"{proxy}/trecs") as outside:
        page = visit(outside, "/new")
    command = card(page, "Unmix three spectra").locator("pre").inner_text()
    assert re.findall(r"'(http.*?)'", command) == [
        f"{proxy}/trecs/{path}" for path in ("static/examples/spectra.json", "v1/jobs")
    ]
    page.goto(f"{proxy}/trecs/#/jobs/{(job_id := api.submit(quick_request()))}")
    saved = json.loads(downloaded(page, "JSON").path().read_text())
    assert saved["weights"] == api.result(job_id)["weights"]


def test_try_it_out_needs_no_prefix_to_be_given(visit, proxy):
    with Api(f"{proxy}/bare") as outside:
        page = visit(outside)
    page.get_by_role("link", name="API", exact=True).click()
    operation = page.locator("#operations-probes-check_health")
    operation.locator(".opblock-summary-control").click()
    with page.expect_response("**/healthz") as answer:
        button(operation, "Execute").click()
    assert (answer.value.url, answer.value.status) == (f"{proxy}/bare/healthz", 200)


def test_without_keys_the_dashboard_may_post_over_plain_http_when_host_is_rewritten(visit, idle):
    job_id = idle.submit(quick_request())
    with (
        nginx(OTHER_BLOCKS, str(idle.base_url).rstrip("/")) as address,
        Api(f"{address}/bare".replace("127.0.0.1", "intranet.test")) as outside,
    ):
        page = visit(outside, f"/jobs/{job_id}")
        with page.expect_response("**/cancel") as answer:
            page.get_by_role("button", name="Cancel").click()
        assert "sec-fetch-site" not in answer.value.request.all_headers()
        assert idle.job(job_id)["status"] == "canceled"
        page.close()


def test_only_a_page_from_a_listed_origin_can_submit_and_poll(browser, idle, elsewhere):
    given, before = [str(idle.base_url).rstrip("/"), json.dumps(quick_request())], idle.get("/v1/jobs").json()
    with browser.new_context() as context:
        (page := context.new_page()).goto(elsewhere)
        statuses, headers = page.evaluate(FOLLOW, given)
        assert statuses == [202, 304, 204, 404]
        assert headers.keys() >= {"retry-after", "preference-applied", "x-request-id"}

        page.goto(unlisted := elsewhere.replace("127.0.0.1", "localhost"))
        with pytest.raises(BrowserError, match="Failed to fetch"):
            page.evaluate(FOLLOW, given)
        page.evaluate(SEND_BLINDLY, given)
    assert idle.get("/v1/jobs").json() == before
    preflight = idle.options("/v1/jobs", headers={"Origin": unlisted, "Access-Control-Request-Method": "GET"})
    assert "TRECS_ALLOWED_ORIGINS" in problem_of(preflight, 403)["detail"]


def test_an_idle_connection_outlasts_the_five_seconds_of_uvicorn(idle):
    sleep(max(idle.connected_at + 6 - monotonic(), 0))  # the tests above have spent most of it
    kept = idle.connection.sock
    assert (status_of(idle.connection), idle.connection.sock) == (200, kept)
