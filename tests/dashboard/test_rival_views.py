"""A result beside its rivals."""

import pytest
from playwright.sync_api import expect

from tests.dashboard.support import MARKUP, card, fits_its_width, numbers_in
from tests.support.reports import job_reporting
from trecs_core import HoldoutRmse, Ranking, Rival

TITLE = "Against simple methods"


@pytest.fixture
def showing(start_service, redis, visit):  # in this order, the pages close before the service does
    api = start_service()
    return lambda **report: visit(api, f"/jobs/{job_reporting(api, redis, **report)}")


def rows(page, names):
    expect(card(page, TITLE).get_by_role("rowheader")).to_have_text(names)
    return numbers_in(card(page, TITLE).locator("td:last-child").all_inner_texts())


def test_any_rival_and_measure_is_shown_once_and_a_winner_is_named(showing):
    rivals = [
        Rival("mean", "rmse", 2.5, 1.25),
        Rival("last_value", "rmse", 1.125, 1.25),
        Rival("popular", "ndcg", 0.25, 0.5),
        Rival(MARKUP, "later", 7, 8),
    ]
    page = showing(rivals=rivals, holdout_rmse=HoldoutRmse(1.25, 2, 2.5))
    names = [
        "This result",
        "The last value",
        "The mean",
        "This result",
        "The most popular items",
        "This result",
    ]
    assert rows(page, [*names, MARKUP]) == [1.25, 1.125, 2.5, 0.5, 0.25, 8, 7]
    expect(card(page, TITLE).locator(".warned")).to_have_text(["This result is beaten by the last value."])
    expect(card(page, TITLE)).to_contain_text("RMSE, where lower is better")
    assert page.locator("main").inner_text().count("1.25") == 1
    page.set_viewport_size({"width": 375, "height": 700})
    assert fits_its_width(page)


def test_an_older_report_keeps_its_baselines_and_an_exact_one_has_none(showing):
    page = showing(holdout_rmse=HoldoutRmse(2.00001, 2, 3), unseen_pairs_rmse=HoldoutRmse(1.75, 2, 3))
    assert rows(page, ["This result", "Biases alone", "The mean"]) == [2, 2, 3]
    expect(card(page, TITLE)).to_contain_text("the result's RMSE is 1.75")
    expect(card(page, TITLE)).not_to_contain_text("beaten")

    page = showing(ranking=Ranking(0.125, 0.3, 0.9, 0.25, 0.4), held_out=50)
    assert rows(page, ["This result", "The most popular items"]) == [0.125, 0.25]
    expect(card(page, TITLE)).to_contain_text("This result is beaten by the most popular items.")
    expect(card(page, TITLE)).to_contain_text("30% of 50 held-out pairs, and the most popular items 40%")

    page = showing(verdict="exact")
    expect(card(page, "Fill the gaps of a file")).to_be_visible()
    expect(card(page, TITLE)).to_have_count(0)
