"""Asking for a key, and that nothing outlives the key that it was made with."""

import numpy as np
import pytest
from playwright.sync_api import expect

from tests.dashboard.support import KEY, button, card, downloaded, field
from tests.support.api import Api
from tests.support.nginx import switching
from tests.support.planting import quick_request
from trecs_core import Model, Report, Result
from trecs_jobs.database.ledger import Ledger
from trecs_jobs.operations.attempt import Attempt


@pytest.fixture
def job_id(keyed):
    """Ann's job, which has succeeded and is published as `anns`."""
    job_id, ledger = keyed.submit(quick_request()), Ledger(keyed.redis)
    attempt = Attempt(ledger, ledger.read(job_id).ticket)
    assert attempt.start()
    counts = {"rank": 1, "measurements": 8, "degrees_of_freedom": 4, "residual": 0, "holdout_error": None}
    report = Report(verdict="exact", method="trecs", solver=None, warnings=[], seconds={"total": 1}, **counts)
    attempt.succeed(Result(Model.from_factors([np.ones((2, 1))] * 3), report))
    keyed.put("/v1/models/anns", json={"job": job_id}).raise_for_status()
    return job_id


def give(page, key):
    entry = field(page, "API key")
    expect(entry).to_be_focused()
    entry.fill(key)
    entry.press("Enter")


def test_it_asks_for_a_key_and_downloads_with_it(visit, keyed, job_id):
    page = visit(keyed, f"/jobs/{job_id}", refusals="401|404")
    for wrong, answer in (("wrong", "does not know this key"), ("ключ", "a character that no key has")):
        give(page, wrong)
        expect(page.locator(".gate")).to_contain_text(answer)
    give(page, "other")
    expect(page.get_by_role("heading", name="There is no such job")).to_be_visible()
    button(page, "Forget key").click()
    give(page, KEY)
    expect(page.get_by_role("heading", name="Recovered exactly")).to_be_visible()
    page.reload()
    assert np.load(downloaded(page, "Whole tensor").path()) == pytest.approx(np.ones((2, 2, 2)))
    assert KEY not in page.evaluate("JSON.stringify(localStorage)")


def test_forgetting_the_key_signs_out_every_tab(visit, keyed, job_id):
    first = visit(keyed, "/models", refusals="401")
    address, second, asleep = first.url, first.context.new_page(), first.context.new_page()
    for tab in (first, second, asleep):
        tab.goto(address)
        give(tab, KEY)
        expect(card(tab, "Published")).to_contain_text("anns")
    asleep.goto("about:blank")
    button(first, "Forget key").click()
    expect(field(second, "API key")).to_be_visible()
    asleep.go_back()
    for tab in (first, second, asleep):
        expect(field(tab, "API key")).to_be_visible()
        assert "anns" not in tab.content()


def test_a_restart_with_keys_ends_the_view_and_what_it_had_asked(visit, api, keyed, job_id):
    own = api.ended(api.submit(quick_request()))["id"]
    with switching(open=api, keyed=keyed) as (address, switch), Api(address) as outside:
        page = visit(outside, f"/jobs/{own}", refusals="401|404|502")
        button(page, "Publish as a model").click()
        switch("down")
        expect(page.locator("#trouble")).to_contain_text("HTTP 502")
        switch("keyed")
        expect(page.get_by_role("dialog")).to_have_count(0)
        expect(page.locator("#trouble")).to_be_empty()

        switch("down")
        give(page, "unchecked")
        expect(page.locator(".gate")).to_contain_text("HTTP 502")
        switch("keyed")
        give(page, KEY)
        expect(page.get_by_role("heading", name="There is no such job")).to_be_visible()
        page.close()


def test_another_owner_gets_a_view_of_their_own_and_no_write_of_the_first(visit, keyed, job_id):
    page, writes = visit(keyed, "/models", refusals="401", key=KEY), []

    def with_a_revoked_key(route):
        route.continue_(headers=route.request.headers | {"authorization": "Bearer revoked"})

    page.on("request", lambda request: request.method == "DELETE" and writes.append(request.url))
    button(page, "Remove anns").click()
    page.route("**/v1/models/anns", with_a_revoked_key, times=1)
    button(page.get_by_role("dialog"), "Remove").click()
    expect(page.locator(".gate")).to_contain_text("no longer accepts")
    give(page, "other")
    expect(page.get_by_role("heading", name="No models yet")).to_be_visible()
    assert ("anns" in page.content(), len(writes), keyed.job(job_id)["models"]) == (False, 1, ["anns"])
