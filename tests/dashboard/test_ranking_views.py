"""A ranking, from its upload to a rollback."""

from uuid import uuid4

import pytest
from playwright.sync_api import expect

from tests.dashboard.support import MARKUP, button, card, field, fits_its_width, job_id_of, numbers_in
from tests.support.api import WAIT
from tests.support.choices import clicks
from tests.support.processes import ROOT

BAKING = ["flour", "yeast", "sugar", "butter", "eggs", "vanilla", "cocoa", "icing", "marzipan"]


def test_a_log_with_features_is_ranked_filtered_and_compared(api, visit):
    page = visit(api, "/new")
    field(page, "File").set_input_files(ROOT / "examples/purchases.csv")
    expect(field(page, "Time column")).to_have_value("time")
    field(page, "Features").set_input_files(ROOT / "examples/products.csv")
    button(page, "Recover").click()
    lists = api.ended(job_id_of(page))["report"]["ranking"]
    expect(page.get_by_role("heading", name="Better than the most popular items")).to_be_visible()
    scores = card(page, "Against simple methods").locator("td:last-child")
    expect(scores).to_have_count(2)
    expected = [lists["ndcg"], lists["popular_ndcg"]]
    assert numbers_in(scores.all_inner_texts()) == pytest.approx(expected, rel=1e-3)

    field(page, "Only with aisle").select_option("baking")
    expect(page.get_by_role("table", name="Recommendations").get_by_role("rowheader")).to_have_count(
        len(BAKING)
    )
    button(page, "Similar to flour").click()
    similar = page.get_by_role("table", name="Similar").get_by_role("rowheader")
    expect(similar).to_have_count(10)
    assert set(similar.all_inner_texts()[:5]) < set(BAKING)
    page.set_viewport_size({"width": 375, "height": 700})
    assert fits_its_width(page)


def test_a_name_is_rolled_back(api, visit):
    name, features = f"shop-{uuid4().hex}", {"item": [{"item": "i1", MARKUP: MARKUP}]}
    bodies = ({"records": clicks(seed=seed), "publish_as": name, "features": features} for seed in (0, 1))
    first, second = (api.post("/v1/jobs/records", json=body, headers=WAIT).json()["id"] for body in bodies)
    page = visit(api, f"/models/{name}")
    expect(field(page, f"Only with {MARKUP}")).to_contain_text(MARKUP)
    button(page, f"Roll back to job {first[-8:]}").click()
    button(page.get_by_role("dialog"), "Roll back").click()
    expect(button(page, f"Roll back to job {second[-8:]}")).to_be_visible()
    assert api.get(f"/v1/models/{name}").json()["job"] == first
