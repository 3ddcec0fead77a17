"""The form takes its options from the OpenAPI document."""

import json

from playwright.sync_api import expect

from tests.dashboard.support import MARKUP, button, field, job_id_of
from tests.support.planting import quick_request
from trecs_core.request.declaration import declared
from trecs_core.request.options import Options
from trecs_jobs.schemas.options import FileOptions, Handling


def choose(page, name, text):
    field(page, "File").set_input_files({"name": name, "mimeType": "text/plain", "buffer": text.encode()})


def test_every_option_has_a_control_at_its_default(visit, api):
    page = visit(api, "/new")
    choose(page, "ratings.csv", "user,item,rating\na,x,1\na,y,2\nb,x,3\nb,y,5\n")
    expect(field(page, "Value column")).to_have_value("rating")
    form = page.locator("form").first
    expect(form.locator("[name=dataset]")).to_have_count(0)
    for each in declared(Options, Handling, FileOptions):
        control = form.locator(f"[name={each.name}]")
        if each.name == "modes":
            expect(field(page, "Columns to use as modes")).to_be_visible()
        elif isinstance(each.default, bool):
            expect(control).to_be_checked(checked=each.default)
        elif each.choices:
            offered = control.locator("option").evaluate_all("all => all.map((each) => each.value)")
            assert offered == ["", *(choice for choice in each.choices if choice != each.default)]
        elif each.default is None:
            expect(control).to_have_count(1)
        else:
            expect(control).to_have_attribute("placeholder", str(each.default).replace("auto", "Automatic"))


def test_only_what_is_changed_is_sent(visit, api):
    page = visit(api, "/new")
    choose(page, "request.json", json.dumps(quick_request(seed=5)))
    page.get_by_text("More options").click()
    field(page, "Refine").uncheck()
    button(page, "Recover").click()
    options = api.job(job_id_of(page))["options"]
    assert (options["refine"], options["seed"], options["rank"]) == (False, 5, 2)


def test_a_further_option_needs_no_change_to_the_page(visit, api):
    spec = api.get("/openapi.json").json()
    form = spec["paths"]["/v1/jobs/file"]["post"]["requestBody"]["content"]["multipart/form-data"]
    further = {
        "type": "string",
        "enum": ["squared", "log_cosh"],
        "x-default": "squared",
        "description": MARKUP,
    }
    form["schema"]["properties"]["made_up"] = further
    page = visit(api)
    page.route("**/openapi.json", lambda route: route.fulfill(json=spec))
    page.evaluate("location.hash = '/new'")
    page.get_by_text("More options").click()
    expect(field(page, "Made up").locator("option")).to_have_text(["Squared", "Log cosh"])
    expect(field(page, "Made up")).to_have_accessible_description(MARKUP)
