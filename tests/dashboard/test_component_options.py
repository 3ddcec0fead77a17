"""Counts, scatter and known errors, from the form to the verdict."""

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

from tests.dashboard.support import attach, button, card, expect_scores, field, job_id_of, numbers_in
from tests.support.planting import quick_request


def events():
    """Two kinds of traveller, each with its own lines, stops and days."""
    random = np.random.default_rng(0)
    rates = np.einsum("ir,jr,kr->ijk", *(random.gamma(0.7, size=(length, 2)) for length in (12, 10, 7)))
    counts = random.poisson(4 * rates)
    cells = np.repeat(np.argwhere(counts), counts[counts > 0], axis=0)
    return [{"line": f"l{i}", "stop": f"s{j}", "kind": f"k{k}"} for i, j, k in cells]


def test_events_are_counted_and_judged_by_their_deviance(visit, api):
    page = visit(api, "/new")
    attach(field(page, "File"), "trips.csv", events())
    field(page, "Value column").select_option(label="None")
    expect(card(page, "Recovery")).to_contain_text("To count them and find patterns")
    expect(field(page, "Standard deviations")).to_be_hidden()
    field(page, "Goal").select_option("Components")
    expect(card(page, "Recovery")).to_contain_text("Those of each cell are counted")
    button(page, "Recover").click()

    report = api.ended(job_id_of(page))["report"]
    verdict, ranks = page.locator(".verdict"), card(page, "Choosing the rank")
    expect(verdict).to_contain_text("A model of the counts")
    expect(verdict.locator(".lead")).to_contain_text("for independent modes.")
    expect(verdict.locator("dt")).to_have_text(["Goal", "Rank", "Held-out deviance", "Method"])
    shown = numbers_in(verdict.locator("dd").all_inner_texts()[1:3])
    assert shown == pytest.approx([report["rank"], report["holdout_deviance"]], rel=0.01)
    expect(card(page, "Measurements")).to_contain_text("every cell is known")
    rivals = card(page, "Against simple methods")
    expect(rivals).to_contain_text("Mean Poisson deviance, where lower is better")
    expect_scores(rivals, report["rivals"])
    expect(ranks.locator("h3")).to_have_text(["Held-out deviance", "Stability"])
    chosen = next(each for each in report["ranks"] if each["rank"] == report["rank"])
    shown = numbers_in([ranks.locator(".readout b").first.inner_text()])
    assert shown == pytest.approx([chosen["holdout_deviance"]], rel=1e-3)


def test_a_column_of_standard_deviations_is_no_mode(visit, api):
    random = np.random.default_rng(1)
    rows = [
        {
            "a": f"a{i}",
            "b": f"b{j}",
            "c": f"c{k}",
            "value": i * j * k + random.normal(0, i / 10),
            "error": i / 10,
        }
        for i, j, k in np.ndindex(6, 6, 6)
        if i * j * k
    ]
    page = visit(api, "/new")
    attach(field(page, "File"), "known.csv", rows)
    field(page, "Standard deviations").select_option("error")
    expect(field(page, "Columns to use as modes").locator("label")).to_have_text(["a", "b", "c"])
    field(page, "Goal").select_option("Components")
    field(page, "Rank").fill("1")
    button(page, "Recover").click()
    columns = api.ended(job_id_of(page))["report"]["columns"]
    assert (columns["value"], columns["std"], columns["contexts"]) == ("value", "error", ["c"])
    expect(card(page, "How the data was read")).to_contain_text("Standard deviationserror")


def test_scatter_is_offered_for_fluorescence_and_files_are_scored(visit, api, tmp_path):
    emission, excitation = np.arange(300, 460, 5), np.arange(250, 350, 10)
    peak = np.outer(np.exp(-(((emission - 400) / 40) ** 2)), np.exp(-(((excitation - 290) / 30) ** 2)))
    ridge, files = 50 * (abs(emission[:, None] - excitation) < 8), []
    for k, amount in enumerate([1, 3, 5, 6, 2, 4]):
        files.append(tmp_path / f"water{k}.csv")
        noise = np.random.default_rng(k).normal(0, 0.01, peak.shape)
        pd.DataFrame(amount * peak + ridge + noise, emission, excitation).to_csv(files[-1])

    page = visit(api, "/new")
    scatter = field(page, "Scatter (nm)")
    field(page, "File").set_input_files(files[:2])
    expect(scatter).to_be_visible()
    attach(field(page, "File"), "trips.csv", events())
    expect(scatter).to_be_hidden()
    field(page, "File").set_input_files(files[:4])
    expect(card(page, "Recovery")).to_contain_text("This looks like fluorescence.")
    field(page, "Goal").select_option("Components")
    field(page, "Rank").fill("1")
    scatter.fill("10")
    field(page, "Nonnegative").check()
    button(page, "Recover").click()
    options = api.ended(job_id_of(page))["options"]
    assert (options["scatter"], options["nonnegative"]) == (10, True)

    offer = card(page, "Score new samples")
    field(offer, "Samples to score").set_input_files(files[4:])
    expect(offer.get_by_role("status")).to_have_text("Scored 2 samples. None stands out.")
    expect(offer.get_by_role("rowheader")).to_have_text(["water4", "water5"])
    scores = numbers_in(each.split(" ± ")[0] for each in offer.locator("td:last-child").all_inner_texts())
    assert scores == pytest.approx(np.array([2, 4]) / np.linalg.norm([1, 3, 5, 6]), rel=0.02)


def test_progress_names_the_rank_that_is_being_tried(start_service, visit):
    api = start_service()
    job = api.job(api.submit(quick_request()))
    progress = {"stage": "search", "fraction": 0.4, "residual": 0.1, "rank": 3}
    running = {**job, "status": "running", "started_at": job["created_at"], "progress": progress}
    page = visit(api)
    page.route(f"**/jobs/{job['id']}", lambda route: route.fulfill(json=running))
    page.evaluate(f"location.hash = '/jobs/{job['id']}'")
    expect(card(page, "Running for")).to_contain_text("Search, rank 3, 40%")


def test_a_log_is_counted_without_the_time_that_the_form_shows(visit, api):
    rows = [
        {
            "user": each["line"],
            "item": each["stop"],
            "kind": each["kind"],
            "timestamp": 1_700_000_000 + 60 * k,
        }
        for k, each in enumerate(events())
    ]
    page = visit(api, "/new")
    attach(field(page, "File"), "log.csv", rows)
    expect(field(page, "Time column")).to_have_value("timestamp")
    field(page, "Goal").select_option("Components")
    field(page, "Rank").fill("2")
    button(page, "Recover").click()
    job = api.ended(job_id_of(page))
    assert (job["options"]["loss"], job["options"]["absent"]) == ("poisson", "zero")
    assert api.result(job["id"])["shape"][1:] == [10, 7]
    expect(page.locator("section[aria-label^='Factor of']")).to_have_count(3)
