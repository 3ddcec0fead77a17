"""Submitting a file, publishing its result, and asking it."""

import json
import re

from playwright.sync_api import expect

from tests.dashboard.support import MARKUP, button, card, drop, field, fits_its_width, job_id_of
from tests.support.planting import quick_request

FILMS = ["a", "b", "c", MARKUP]


def table():
    """By day the first film is liked best, and by night the last. Two columns could be the values."""
    liking = {"day": [4, 3, 2, 1], "night": [1, 2, 3, 4]}
    rows = [
        f"u{user},{film},{time},{(1 + user / 10) * liking[time][k]},{user}"
        for user in range(6)
        for k, film in enumerate(FILMS)
        for time in liking
    ]
    return "\n".join(["user,item,<b>time</b>,liking,age", *rows])


def expect_error(control, text):
    expect(control).to_have_attribute("aria-invalid", "true")
    expect(control).to_have_accessible_description(re.compile(text))
    expect(control).to_be_focused()


def test_from_a_dropped_file_to_recommendations(visit, api):
    page = visit(api, "/new", refusals="422", viewport={"width": 340, "height": 700})
    button(page, "Recover").click()
    expect_error(field(page, "File"), "Choose a file first")
    drop(page.locator(".drop label"), "likes.csv", table())
    expect(page.get_by_text("A table of 5 columns and 48 rows.")).to_be_visible()
    assert fits_its_width(page)
    button(page, "Recover").click()
    expect_error(field(page, "Value column"), "which column holds the values")
    field(page, "Value column").select_option("liking")
    field(page, "age").uncheck()
    field(page, "Rank").fill("two")
    button(page, "Recover").click()
    expect_error(field(page, "Rank"), "must be a whole number")
    field(page, "Goal").select_option("Components")
    expect(field(page, "Goal")).to_have_accessible_description(re.compile("A few factors to read"))
    field(page, "Rank").fill("2")
    field(page, "Rank").press("Enter")

    job_id = job_id_of(page)
    expect(page.get_by_role("region", name="Factor of item").get_by_role("rowheader")).to_contain_text(
        [MARKUP]
    )
    columns = {"value": "liking", "user": "user", "item": "item", "contexts": ["<b>time</b>"]}
    assert api.job(job_id)["report"]["columns"] == columns
    expect(card(page, "Options")).to_contain_text("Goalcomponents")
    expect(card(page, "What ran")).to_contain_text("The rank is given.")

    button(page, "Publish as a model").click()
    for name in ("no spaces", "dashboard-likes"):
        field(page, "Model name").fill(name)
        field(page, "Model name").press("Enter")
        if " " in name:
            expect_error(field(page, "Model name"), "letters, digits")
    expect(page.get_by_text("Nothing is left to recommend")).to_be_visible()
    assert api.get("/v1/models/dashboard-likes").json()["job"] == job_id

    page.get_by_label("Already seen").select_option("include")
    field(page, "user").select_option("u3")
    for time, order in (("day", FILMS), ("night", FILMS[::-1])):
        field(page, "<b>time</b>").select_option(time)
        expect(page.get_by_role("rowheader")).to_have_text(order)
    assert fits_its_width(page)

    button(page, "Remove dashboard-likes").click()
    button(page.get_by_role("dialog"), "Remove").click()
    page.wait_for_url("**/#/models")
    assert api.job(job_id)["models"] == []


def test_faults_of_a_file_stand_by_the_file_and_the_solver_is_passed_on(visit, api):
    page = visit(api, "/new", refusals="422")

    def choose(name, content):
        field(page, "File").set_input_files(
            {"name": name, "mimeType": "text/plain", "buffer": content.encode()}
        )

    choose("paper.csv", "%PDF-1.7")
    expect_error(field(page, "File"), "It is a PDF")
    choose("bare.csv", "1,1,5\n1,2,3\n2,1,4\n")
    expect_error(field(page, "Value column"), "there is no header")
    field(page, "Value column").fill("2")
    field(page, "Value column").blur()
    expect(page.get_by_text("A table of 3 columns and 3 rows.")).to_be_visible()

    choose("request.json", json.dumps(quick_request(shape=[10, 11, 2])))
    button(page, "Recover").click()
    expect_error(field(page, "File"), "At /measurements/")
    choose("request.json", json.dumps(quick_request(name="its own")))
    page.get_by_text("More options").click()
    field(page, "Solver").select_option("altmin")
    button(page, "Recover").click()
    job = api.ended(job_id_of(page))
    assert (job["name"], job["report"]["solver"]) == ("its own", "altmin")


def test_a_name_in_use_is_taken_over_only_on_a_second_press(visit, api):
    old, new = (api.ended(api.submit(quick_request()))["id"] for _ in range(2))
    api.put("/v1/models/dashboard-swap", json={"job": old}).raise_for_status()
    page = visit(api, "/models/dashboard-swap")
    expect(page.get_by_role("rowheader")).to_have_count(10)
    form = card(page, "Publish a result")
    field(form, "Result").select_option(new)
    field(form, "Model name").fill("dashboard-swap")
    button(form, "Publish").click()
    expect(form).to_contain_text(f"stands for another job: “Job …{old[-8:]}” (exact · rank 2 ·")
    assert api.job(old)["models"] == ["dashboard-swap"]
    button(form, "Publish").click()
    expect(page.get_by_role("link", name="The job of dashboard-swap")).to_have_attribute(
        "href", f"#/jobs/{new}"
    )
    page.close()  # or its playground may still be asking for the name
    api.delete("/v1/models/dashboard-swap")


def test_a_name_that_has_changed_since_it_was_shown_is_not_overwritten(visit, api):
    name = "dashboard-race"
    first, second, third = (api.ended(api.submit(quick_request()))["id"] for _ in range(3))

    def publish_elsewhere(job_id):
        api.put(f"/v1/models/{name}", json={"job": job_id}).raise_for_status()

    publish_elsewhere(first)
    publish_elsewhere(second)
    page = visit(api, f"/models/{name}", refusals="412")
    dialog, link = page.get_by_role("dialog"), page.get_by_role("link", name=f"The job of {name}")
    for action, verb, live in [
        (f"Roll back to job {first[-8:]}", "Roll back", third),
        (f"Remove {name}", "Remove", second),
    ]:
        button(page, action).click()
        publish_elsewhere(live)
        button(dialog, verb).click()
        expect(dialog).to_contain_text(f"“{name}” has just been changed elsewhere")
        button(dialog, "Close").click()
        expect(link).to_have_attribute("href", f"#/jobs/{live}")

    form = card(page, "Publish a result")
    field(form, "Result").select_option(first)
    field(form, "Model name").fill(name)
    for live in (second, third):
        publish_elsewhere(live)
        button(form, "Publish").click()
        expect(form).to_contain_text(f"stands for another job: “Job …{live[-8:]}”")
    assert api.job(third)["models"] == [name]
    page.close()
    api.delete(f"/v1/models/{name}")
