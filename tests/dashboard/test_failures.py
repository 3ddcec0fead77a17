"""What the page says when something fails, behind a real proxy, and that it recovers."""

import json
import os

import pytest
from playwright.sync_api import expect

from tests.dashboard.support import KEY, attach, button, card, confirm, field, job_id_of
from tests.support.api import Api
from tests.support.choices import ids
from tests.support.live import answer, fresh, recommend, shop
from tests.support.nginx import switching
from tests.support.planting import quick_request
from tests.support.processes import eventually

OUTAGES = "502|504"


@pytest.fixture
def proxy(api):
    """A client behind a proxy, with its `switch`. Ask for it before `visit`, so that it outlasts the page."""
    with switching(up=api) as (address, switch), Api(address) as outside:
        outside.switch = switch
        yield outside


@pytest.fixture(scope="module")
def jobs(api):
    return [api.ended(api.submit(quick_request()))["id"] for _ in range(2)]


def publishing(visit, service, job_id, refusals=None):
    """A page on which Publish is yet to be pressed, and the name that is typed in."""
    page = visit(service, f"/jobs/{job_id}", refusals=refusals)
    button(page, "Publish as a model").click()
    field(page, "Model name").fill(name := fresh())
    return page, name


def held(page, pattern, press):
    """The request that this press leads to, which stays on its way until it is told to continue."""
    routes = []
    page.route(pattern, lambda route: routes.append(route), times=1)
    press.click()
    return eventually(lambda: page.evaluate("true") and routes)[0]


def test_a_list_that_is_asked_for_in_an_outage_comes_when_that_is_over(proxy, visit, api):
    page = visit(proxy, f"/models/{(name := shop(api))}", refusals=OUTAGES)
    items, banner = page.get_by_role("rowheader"), page.locator("#trouble")
    expect(items).to_have_count(10)
    for outage, user, words in (("down", "u1", "HTTP 502"), ("silent", "u2", "HTTP 504")):
        proxy.switch(outage)
        field(page, "user").select_option(user)
        for part in (banner, card(page, "Recommendations")):
            expect(part).to_contain_text(words)
        expect(items).to_have_count(0)
    proxy.switch("up")
    expect(items).to_have_text(ids(recommend(api, name, "u2")))
    expect(banner).to_be_empty()


def test_a_publish_that_fails_or_is_canceled_does_not_go_live_later(proxy, visit, api, jobs):
    page, name = publishing(visit, proxy, jobs[0], OUTAGES)
    dialog = page.get_by_role("dialog")
    proxy.switch("down")
    button(dialog, "Publish").click()
    expect(dialog).to_contain_text("HTTP 502")
    expect(dialog).not_to_contain_text("carried out")
    proxy.switch("up")

    reading = held(page, "**/v1/models", button(dialog, "Publish"))
    with page.expect_event("requestfailed", lambda request: request == reading.request):
        button(dialog, "Cancel").click()
    expect(page.locator("#trouble")).to_be_empty()
    assert api.get(f"/v1/models/{name}").status_code == 404


def test_a_cancel_that_comes_too_late_says_so(visit, api, jobs):
    page, name = publishing(visit, api, jobs[0])
    writing = held(page, f"**/v1/models/{name}", button(page, "Publish"))
    confirm(page, "Cancel")
    expect(page.locator("dialog")).to_have_count(0)
    writing.continue_()
    expect(page.get_by_role("dialog")).to_contain_text("had already been sent")
    assert answer(api.get(f"/v1/models/{name}"))["job"] == jobs[0]


def test_an_upload_that_fails_after_its_view_was_left_is_not_lost_in_silence(visit, api):
    page = visit(api, "/new", refusals="422")
    attach(field(page, "File"), "t.csv", [{"user": "a", "item": "b", "rating": 1}])
    field(page, "Rank").fill("two")
    upload = held(page, "**/v1/jobs/file", button(page, "Recover"))
    page.get_by_role("link", name="Datasets").click()
    expect(page.get_by_role("heading", level=1)).to_have_text("Datasets")
    upload.continue_()
    expect(page.get_by_role("dialog")).to_contain_text("“Rank” must be a whole number")


def test_a_submission_that_the_proxy_gave_up_on_counts_once(proxy, visit, api):
    page = visit(proxy, "/new", refusals="504|422")
    body = {"name": "r.json", "mimeType": "text/plain", "buffer": json.dumps(quick_request()).encode()}
    field(page, "File").set_input_files(body)
    expect(page.get_by_text("A request body.")).to_be_visible()

    def jobs_named(name):
        return [each["id"] for each in answer(api.get("/v1/jobs"))["jobs"] if each["name"] == name]

    def submit_late(name):
        field(page, "Name").fill(name)
        proxy.switch("late")
        button(page, "Recover").click()
        expect(card(page, "Recovery")).to_contain_text("(HTTP 504). It may have been carried out")
        proxy.switch("up")
        return eventually(lambda: jobs_named(name))

    first = submit_late(name := fresh())
    button(page, "Recover").click()
    assert [job_id_of(page)] == first == jobs_named(name)

    page.go_back()
    field(page, "File").set_input_files(body)
    expect(page.get_by_text("A request body.")).to_be_visible()
    submit_late(fresh())
    field(page, "Name").fill(changed := fresh())
    button(page, "Recover").click()
    assert [job_id_of(page)] == jobs_named(changed)


def test_a_rollback_without_an_answer_is_not_called_a_failure(proxy, visit, api, jobs):
    name = fresh()
    for job_id in jobs:
        api.put(f"/v1/models/{name}", json={"job": job_id}).raise_for_status()
    page = visit(proxy, f"/models/{name}", refusals=f"{OUTAGES}|ERR_FAILED")
    dialog, link = page.get_by_role("dialog"), page.get_by_role("link", name=f"The job of {name}")

    def lose_the_answer(route):
        route.fetch()
        route.abort()

    page.route(f"**/v1/models/{name}", lose_the_answer, times=1)
    button(page, f"Roll back to job {jobs[0][-8:]}").click()
    confirm(page, "Roll back")
    expect(link).to_have_attribute("href", f"#/jobs/{jobs[0]}")
    button(page, f"Roll back to job {jobs[1][-8:]}").click()
    expect(dialog.get_by_role("heading")).to_have_text(["Roll back?"])

    proxy.switch("silent")
    confirm(page, "Roll back")
    expect(dialog.get_by_role("heading")).to_have_text("The outcome is unknown")


def test_a_cause_that_the_service_names_is_shown(visit, keyed):
    page = visit(keyed, "/new", refusals="503", key=KEY)
    keyed.redis.config_set("maxmemory", keyed.redis.info()["used_memory"] // 2)
    try:
        with page.expect_response("**/v1/jobs") as refusal:
            button(page, "Run the spectra example").click()
        dialog = page.get_by_role("dialog")
        expect(dialog.get_by_role("paragraph")).to_have_text(refusal.value.json()["detail"])
        expect(dialog.get_by_role("heading")).to_have_text("It did not start")
    finally:
        keyed.redis.config_set("maxmemory", 0)

    full = {
        "status": 503,
        "content_type": "application/problem+json",
        "json": {"detail": "The disk is full."},
    }
    page.route("**/v1/datasets", lambda route: route.fulfill(**full))
    page.evaluate("location.hash = '/datasets'")
    expect(page.locator("#trouble")).to_contain_text("The disk is full.")
    page.unroute("**/v1/datasets")
    expect(page.get_by_role("heading", name="No datasets yet")).to_be_visible()
    expect(page.locator("#trouble")).to_be_empty()


@pytest.mark.parametrize("refused", ["%PDF-1.7", ""])
def test_a_file_that_was_mended_on_disk_is_asked_for_again(visit, api, tmp_path, refused):
    (path := tmp_path / "ratings.csv").write_text(refused)
    os.utime(path, (1e9, 1e9))
    page = visit(api, "/new", refusals="422|ERR_UPLOAD_FILE_CHANGED")
    (control := field(page, "File")).set_input_files(path)
    expect(control).to_have_attribute("aria-invalid", "true")
    path.write_text("user,item,rating\na,x,1\na,y,2\nb,x,3\nb,y,5\n")
    button(page, "Recover").click()
    expect(card(page, "Data")).to_contain_text("Choose it again")
    control.set_input_files(path)
    expect(page.get_by_text("A table of 3 columns and 4 rows.")).to_be_visible()
