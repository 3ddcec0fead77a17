"""A dataset, from its first file through fits and erasures to its deletion."""

import csv
from datetime import UTC, datetime

import pytest
from playwright.sync_api import expect

from tests.dashboard.support import (
    MARKUP,
    attach,
    button,
    card,
    confirm,
    downloaded,
    field,
    fits_its_width,
    job_id_of,
)
from tests.support.choices import catalogue
from tests.support.live import answer, append, events, fitted, fresh, later, rows_of, shop
from tests.support.processes import ROOT

PHONE = {"width": 340, "height": 700}


@pytest.fixture
def empty(start_service):
    return start_service()


def ratings():
    with (ROOT / "examples/ratings.csv").open() as file:
        return list(csv.DictReader(file))


def job_after(api, page, earlier=None):
    """The job that the page goes to, once it has succeeded."""
    page.wait_for_url(lambda url: "/jobs/job_" in url and not (earlier and url.endswith(earlier["id"])))
    job = api.ended(job_id_of(page))
    assert job["status"] == "succeeded", job
    return job


def test_a_first_file_makes_a_dataset_which_is_listed_downloaded_and_deleted(empty, visit):
    page = visit(empty, "/datasets", refusals="404", viewport=PHONE)
    expect(page.get_by_role("heading", name="No datasets yet")).to_be_visible()
    button(page, "Append").click()
    expect(field(page, "File")).to_have_accessible_description("Choose a file first.")
    rows = [{"user": f"u{k}", "item": f"i{k % 2}", f"a {MARKUP}": "x"} for k in range(4)]
    attach(field(page, "File"), "log.csv", rows)
    field(page, "Dataset name").fill("no spaces")
    field(page, "Dataset name").press("Enter")
    expect(field(page, "Dataset name")).to_have_attribute("aria-invalid", "true")
    field(page, "Dataset name").fill("shop")
    field(page, "Dataset name").press("Enter")
    expect(page.get_by_role("heading", level=1)).to_have_text("shop")
    with downloaded(page, "Download as CSV").path().open(encoding="utf-8-sig") as file:
        assert list(csv.DictReader(file)) == rows
    expect(card(page, "Erase rows")).not_to_contain_text("old rows")
    assert fits_its_width(page)

    page.get_by_role("link", name="Datasets").click()
    cells, link = page.get_by_role("cell"), page.get_by_role("link", name="shop")
    expect(cells).to_contain_text([f"user, item, a {MARKUP}", "4", "bytes", ":"])
    link.focus()
    answer(append(empty, "shop", rows))
    expect(cells.nth(1)).to_have_text("8")
    expect(link).to_be_focused()
    assert fits_its_width(page)

    link.click()
    button(page, "Delete").click()
    confirm(page, "Keep it")
    assert len(rows_of(empty, "shop")) == 8
    button(page, "Delete").click()
    confirm(page, "Delete")
    expect(page.get_by_role("heading", name="No datasets yet")).to_be_visible()
    page.go_back()
    expect(page.get_by_role("link", name="See the datasets")).to_be_visible()


def test_a_file_is_appended_once_though_an_answer_is_lost_and_a_misfit_is_refused(api, visit):
    answer(append(api, name := fresh(), later("u1", "i1")))
    page = visit(api, f"/datasets/{name}", refusals="422|ERR_FAILED")
    attach(field(page, "File"), "other.csv", [each | {"colour": "red"} for each in later("u2", "i1", "i2")])
    button(page, "Append").click()
    expect(card(page, "Append a file").get_by_role("alert").first).to_contain_text("colour")

    def lose_the_answer(route):
        route.fetch()
        route.abort()

    attach(field(page, "File"), "day.csv", later("u2", "i1", "i2"))
    page.route("**/file", lose_the_answer, times=1)
    button(page, "Append").click()
    expect(card(page, "Append a file")).to_contain_text("It may have been carried out")
    button(page, "Append").click()
    expect(card(page, "Append a file")).to_contain_text("Appended day.csv. The dataset has 3 rows.")
    button(page, "Append").click()
    expect(field(page, "File")).to_have_accessible_description("Choose a file first.")
    assert [each["user"] for each in rows_of(api, name)] == ["u1", "u2", "u2"]


def test_a_user_and_old_rows_are_erased_after_a_question(api, visit):
    days = [datetime(2024, 5, day, tzinfo=UTC).isoformat() for day in (1, 2, 3)]
    rows = [{"time": day, "user": user, "item": "i1"} for user in ("u1", MARKUP) for day in days]
    answer(append(api, name := fresh(), rows))
    page = visit(api, f"/datasets/{name}")
    field(page, "Label").fill(MARKUP)
    button(page, "Erase its rows").click()
    expect(page.get_by_role("dialog")).to_contain_text(f"whose user is “{MARKUP}”")
    confirm(page, "Keep it")
    field(page, "Rows before").fill("2024-05-02")
    button(page, "Erase the old rows").click()
    confirm(page, "Erase")
    expect(card(page, "Erase rows")).to_contain_text("Erased 2 rows, which leaves 4.")
    button(page, "Erase its rows").click()
    confirm(page, "Erase")
    expect(page.locator(".meta")).to_contain_text("2 rows")
    assert [(each["user"], each["time"]) for each in rows_of(api, name)] == [("u1", day) for day in days[1:]]


def test_a_ranking_is_fitted_with_features_and_refitted_from_each_page(api, visit):
    answer(append(api, name := fresh(), events()))
    page = visit(api, f"/datasets/{name}")
    attach(
        field(page, "Features"), "items.csv", [{"item": i["item"], "kind": i["kind"]} for i in catalogue()]
    )
    button(page, "Fit").click()
    job = job_after(api, page)
    assert (job["dataset"], job["models"]) == (name, [name])
    expect(page.locator(".meta").get_by_role("link").first).to_have_attribute("href", f"#/datasets/{name}")

    for view in (f"/jobs/{job['id']}", f"/models/{name}", f"/datasets/{name}"):
        answer(append(api, name, later(user := fresh(), "i1", "i5")))
        page.evaluate("(view) => location.hash = view", view)
        page.locator("h1").filter(has_text="Models" if "models" in view else name).wait_for()
        button(page, f"Refit {name}").click()
        job = job_after(api, page, job)
        assert (job["options"]["start_from"], job["models"]) == (name, [name])
        users, items = answer(api.get(f"/v1/models/{job['id']}/modes"))["modes"]
        assert (user in users["labels"], list(items["features"])) == (True, ["kind"])


def test_a_fit_asks_for_its_values_and_before_it_takes_a_name(api, visit):
    taken = shop(api)
    answer(append(api, name := fresh(), ratings()))
    page = visit(api, f"/datasets/{name}", refusals="422")
    button(page, "Fit").click()
    expect(value := field(card(page, "Fit a model"), "Value column")).to_have_attribute(
        "aria-invalid", "true"
    )
    value.select_option("rating")
    field(page, "Goal").select_option("Ranking")
    field(page, "Publish as").fill(taken)
    button(page, "Fit").click()
    expect(page.get_by_role("dialog")).to_contain_text(f"“{taken}” stands for another job")
    confirm(page, "Fit and replace")
    job = job_after(api, page)
    assert (job["options"]["publish_as"], job["report"]["goal"]) == (taken, "ranking")
    assert job["report"]["columns"]["value"] == "rating"


def test_a_model_of_values_is_refitted_with_its_options_and_columns(api, visit):
    answer(append(api, name := fresh(), ratings()))
    options = {"value": "rating", "modes": ["film", "user"], "rank": 2, "seed": 7, "name": MARKUP}
    features = {"film": [{"film": "comedy-3", "genre": "comedy"}, {"film": "comedy-4", "genre": "comedy"}]}
    first = fitted(api, dataset=name, features=features, **options)
    page = visit(api, f"/jobs/{first['id']}")
    button(page, "Refit").click()
    expect(page.get_by_role("dialog")).to_contain_text("Refit without features?")
    confirm(page, "Refit")
    second = job_after(api, page, first)
    assert (second["name"], second["options"], second["models"]) == (MARKUP, first["options"], [])
    assert second["report"]["columns"] == first["report"]["columns"]
    button(page, "Refit").click()
    assert job_after(api, page, second)["dataset"] == name
