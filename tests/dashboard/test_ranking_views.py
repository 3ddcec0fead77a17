"""A ranking, from its upload to a rollback."""

from uuid import uuid4

from playwright.sync_api import expect

from tests.dashboard.support import MARKUP, button, card, expect_scores, field, fits_its_width, job_id_of
from tests.support.api import WAIT
from tests.support.choices import clicks, ids
from tests.support.processes import ROOT
from tests.support.shop import csv

BAKING = ["flour", "yeast", "sugar", "butter", "eggs", "vanilla", "cocoa", "icing", "marzipan"]


def test_a_log_with_features_is_ranked_filtered_and_compared(api, visit):
    page = visit(api, "/new")
    field(page, "File").set_input_files(ROOT / "examples/purchases.csv")
    expect(field(page, "Time column")).to_have_value("time")
    field(page, "Features").set_input_files(ROOT / "examples/products.csv")
    button(page, "Recover").click()
    rivals = api.ended(job_id_of(page))["report"]["rivals"]
    expect(page.get_by_role("heading", name="Better than the most popular items")).to_be_visible()
    expect_scores(card(page, "Against simple methods"), rivals)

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


def test_events_are_weighed_and_a_basket_is_built(api, visit):
    page = visit(api, "/new", refusals="422")
    log = csv("user item trip kind time").replace("\n100,17,", f"\n100,{MARKUP},").encode()
    field(page, "File").set_input_files({"name": "log.csv", "mimeType": "text/csv", "buffer": log})
    page.get_by_text("Baskets and kinds of event").click()
    field(page, "Basket column").select_option("trip")
    field(page, "Event column").select_option("kind")
    field(page, "Event weights").fill("view = 1\nbuy = 5")
    button(page, "Recover").click()
    expect(page.get_by_role("alert").filter(has_text="no weight for 'back'")).to_be_visible()
    field(page, "Event weights").fill("view = 1\nbuy = 5\nback = -5")
    button(page, "Recover").click()
    job = job_id_of(page)
    expect(card(page, "How the data was read")).to_contain_text("kind: view 1, buy 5, back −5")
    listed = page.get_by_role("table", name="Recommendations").get_by_role("rowheader")

    def shows(**query):
        answer = api.post(f"/v1/models/{job}/recommend", json={"given": {"user": "100"}, **query}).json()
        expect(listed).to_have_text(ids(answer))
        return ids(answer)

    first, *_ = shows()
    button(page, f"Add {first} to the basket").click()
    field(page, "Add to the basket").select_option(label=MARKUP)
    shows(basket=[first, MARKUP])
    page.set_viewport_size({"width": 375, "height": 700})
    assert fits_its_width(page)
    button(page, f"Remove {MARKUP}").click()
    field(page, "Already seen").select_option("only")
    shows(basket=[first], seen="only")
