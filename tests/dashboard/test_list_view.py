"""The list of jobs, and the page's dealings with the service. No worker runs, so jobs stay queued."""

from playwright.sync_api import expect

from tests.dashboard.support import KEY, MARKUP, button, fits_its_width, job_id_of
from tests.support.planting import quick_request

SET_HIDDEN = """hidden => {
    Object.defineProperty(document, "hidden", {value: hidden, configurable: true});
    document.dispatchEvent(new Event("visibilitychange"));
}"""


def test_from_the_empty_page_to_a_full_list(visit, keyed):
    page = visit(keyed, refusals="404", key=KEY)
    expect(page.get_by_text("No worker is running")).to_be_visible()
    expect(page.locator("pre").first).to_contain_text("Bearer $TRECS_API_KEY")
    button(page, "Run the spectra example").click()
    example = job_id_of(page)
    expect(page.get_by_role("heading", name="Waiting for a worker")).to_be_visible()

    page.go_back()
    names = page.get_by_role("rowheader")
    expect(names).to_have_text(["Example: three dyes"])
    ids = [keyed.submit(quick_request(name=name)) for name in [*map(str, range(20)), MARKUP]]
    expect(names).to_have_text([MARKUP, *map(str, range(19, 0, -1))])
    expect(page.locator("#load")).to_have_text("22 queued 0 running 0 live workers")
    page.set_viewport_size({"width": 340, "height": 700})
    assert fits_its_width(page)

    page.get_by_role("link", name="Older").click()
    expect(names).to_have_text(["0", "Example: three dyes"])
    page.reload()
    button(page, "Cancel 0").press("Enter")
    expect(button(page, "Delete 0")).to_be_focused()
    assert keyed.job(ids[0])["status"] == "canceled"
    page.get_by_role("link", name="Newer").click()
    expect(names).to_have_count(20)

    page.get_by_role("link", name="Canceled").click()
    expect(names).to_have_text(["0"])
    for choice, status in (("Keep it", 200), ("Delete", 404)):
        button(page, "Delete 0").click()
        button(page.get_by_role("dialog"), choice).click()
        expect(names).to_have_count(int(status == 200))
        assert keyed.get(f"/v1/jobs/{ids[0]}").status_code == status

    page.goto(f"{keyed.base_url}#/jobs/{example}")
    expect(button(page, "Cancel Example: three dyes")).to_be_visible()
    keyed.delete(f"/v1/jobs/{example}")
    expect(page.get_by_role("heading", name="There is no such job")).to_be_visible()


def test_polling_is_conditional_rests_when_hidden_and_outlasts_an_outage(visit, keyed):
    keyed.submit(quick_request(name="first"))
    page = visit(keyed, refusals="net::ERR_INTERNET_DISCONNECTED", key=KEY)
    newest = page.get_by_role("rowheader").first
    page.wait_for_event("response", lambda each: each.status == 304 and "/v1/jobs?" in each.url)

    page.evaluate(SET_HIDDEN, True)
    page.wait_for_timeout(200)  # a request may have been on its way
    asked = []
    page.on("request", lambda request: asked.append(request.url))
    keyed.submit(quick_request(name="second"))
    page.wait_for_timeout(1200)  # two turns of polling
    assert asked == []
    page.evaluate(SET_HIDDEN, False)
    expect(newest).to_have_text("second")

    page.context.set_offline(True)
    page.evaluate(SET_HIDDEN, False)
    expect(page.get_by_role("alert")).to_contain_text("The service did not answer")
    keyed.submit(quick_request(name="third"))
    page.context.set_offline(False)
    expect(newest).to_have_text("third")
    expect(page.locator("#trouble")).to_be_empty()
