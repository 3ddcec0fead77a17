"""Titles, reasons, rules, hiding and scoring in the playground."""

from collections import Counter

import pytest
from playwright.sync_api import expect

from tests.dashboard.support import (
    MARKUP,
    as_csv,
    attach,
    button,
    card,
    drop,
    expect_scores,
    field,
    fits_its_width,
)
from tests.support.choices import KINDS, clicks, ids
from tests.support.live import answer, edit, fitted, fresh, recommend, shop

TITLES = {f"i{k}": f"Thing {k:02} {MARKUP}" for k in range(80)}
PRODUCTS = {
    f"i{k}": {"item": f"i{k}", "title": TITLES[f"i{k}"], "kind": f"k{k % KINDS}", "price": k / 2}
    for k in range(80)
}


@pytest.fixture(scope="module")
def job(api):
    return answer(api.get(f"/v1/models/{shop(api, features={'item': list(PRODUCTS.values())})}"))["job"]


@pytest.fixture
def name(api, job):
    """Each test has a name of its own to edit."""
    api.put(f"/v1/models/{(name := fresh())}", json={"job": job}).raise_for_status()
    return name


def table(page, name="Recommendations"):
    return page.get_by_role("table", name=name)


def shows(page, found, name="Recommendations"):
    expect(table(page, name).get_by_role("rowheader")).to_have_text([f"{TITLES[i]} {i}" for i in ids(found)])
    return ids(found)


def suggestions(control):
    return control.evaluate("(input) => [...input.list.options].map((each) => each.value)")


def test_items_go_by_title_and_have_reasons(api, visit, name):
    page = visit(api, f"/models/{name}", viewport={"width": 340, "height": 700})
    field(page, "user").select_option("u1")
    shows(page, found := recommend(api, name, "u1", explain=True))
    because = [TITLES[each] for each in found["items"][0]["because"]]
    expect(page.locator(".because").first).to_have_text("because of {}, {} and {}".format(*because))
    expect(field(page, "Only with title")).to_have_count(0)

    search = field(page, "Similar to")
    search.fill("thing 1")
    assert suggestions(search) == [f"{TITLES[f'i{k}']} (i{k})" for k in range(10, 20)]
    for item, typed in (("i12", suggestions(search)[2]), ("i7", "i7"), ("i9", TITLES["i9"].upper())):
        search.fill(typed)
        shows(page, answer(api.post(f"/v1/models/{name}/similar", json={"to": {"item": item}})), "Similar")
    field(page, "Add to the basket").fill(TITLES["i2"])
    field(page, "Add to the basket").press("Enter")
    shows(page, recommend(api, name, "u1", basket=["i2"]))
    expect(button(page, f"Remove {TITLES['i2']}")).to_be_visible()
    assert fits_its_width(page)

    field(page, "Recommend").select_option("user")
    field(page, "item").fill(TITLES["i3"])
    users = recommend(api, name, given={"item": "i3"}, target="user")
    expect(table(page).get_by_role("rowheader")).to_have_text(ids(users))
    expect(page.locator(".because")).to_have_count(0)


def test_a_hundred_thousand_titles_are_searched_quickly(api, visit, name):
    modes = answer(api.get(f"/v1/models/{name}/modes"))
    modes["modes"][1]["labels"] += [f"x{k}" for k in range(100_000)]
    modes["modes"][1]["titles"] += [f"Spare part number {k}" for k in range(100_000)]
    page = visit(api)
    page.route("**/modes", lambda route: route.fulfill(json=modes))
    page.evaluate("(name) => location.hash = `/models/${name}`", name)
    search = field(page, "Add to the basket")
    search.fill("number 99999")
    assert suggestions(search) == ["Spare part number 99999 (x99999)"]
    type_again = """(input) => {
        const start = performance.now();
        input.dispatchEvent(new Event("input"));
        return performance.now() - start;
    }"""
    assert min(search.evaluate(type_again) for _ in range(5)) < 100
    search.fill("x9")
    assert (len(found := suggestions(search)), found[0]) == (50, "Spare part number 9 (x9)")


def test_the_factors_go_by_title_too(api, visit, job):
    page = visit(api, f"/jobs/{job}")
    button(page, "Load the factors").click()
    field(page, "Find in item").fill("thing 42")
    factor = page.get_by_role("region", name="Factor of item")
    expect(factor.get_by_role("rowheader")).to_have_text([f"{TITLES['i42']} (i42)"])


def test_rules_narrow_the_list_and_features_are_shown(api, visit, name):
    page = visit(api, f"/models/{name}", refusals="422")
    field(page, "user").select_option("u1")
    expect(field(page, "Rule")).to_be_hidden()
    page.get_by_text("Rules and features").click()

    def add(feature, rule, value):
        field(page, "Feature").select_option(feature)
        field(page, "Rule").select_option(rule)
        field(page, "Value or limit").fill(value)
        field(page, "Value or limit").press("Enter")

    field(page, "Only with kind").select_option("k1")
    add("price", "Is at least", "10.5")
    add("price", "Is at most", "5")
    expect(page.get_by_role("alert").filter(has_text="above")).to_be_visible()
    add("price", "Is at most", "30")
    add("kind", "Is not", "k1")
    add("kind", "Is not", "k2")
    add("kind", "Is shared by at most", "3")
    expect(field(page, "Only with kind")).to_have_value("")
    where = {"price": {"min": 10.5, "max": 30}, "kind": {"not": ["k1", "k2"]}}
    listed = shows(page, recommend(api, name, "u1", where=where, at_most={"kind": 3}))
    assert Counter(PRODUCTS[each]["kind"] for each in listed) == {"k0": 3, "k3": 3}

    page.get_by_role("checkbox", name="price").check()
    expect(table(page).locator(".features")).to_have_text(
        [f"price: {PRODUCTS[i]['price']:g}" for i in listed]
    )
    button(page, "Remove at most 3 per kind").click()
    field(page, "Only with kind").select_option("k2")
    shows(page, recommend(api, name, "u1", where=where | {"kind": "k2"}))
    add("kind", "Is not", MARKUP)
    expect(card(page, "Recommendations from").locator(".warned")).to_contain_text(MARKUP)
    page.set_viewport_size({"width": 340, "height": 700})
    assert fits_its_width(page)


def test_an_item_is_hidden_from_the_name_and_not_from_its_job(api, visit, name, job):
    page = visit(api, f"/models/{name}")
    field(page, "user").select_option("u1")
    first, *_ = shows(page, before := recommend(api, name, "u1"))
    page.get_by_text("Hide an item").click()
    choice = field(page, "Item to hide or unhide")
    choice.fill("a slip")
    button(page, "Hide").click()
    expect(choice).to_have_attribute("aria-invalid", "true")
    choice.fill(TITLES[first])
    button(page, "Hide").click()
    expect(page.get_by_text("This name hides 1 label.")).to_be_visible()
    assert first not in shows(page, recommend(api, name, "u1"))

    of_job = visit(api, f"/models/{job}")
    field(of_job, "user").select_option("u1")
    shows(of_job, before)
    of_job.get_by_text("Hide an item").click()
    expect(of_job.get_by_text("These lists come from the job")).to_be_visible()
    expect(button(of_job, "Hide")).to_have_count(0)

    button(page, "Unhide").click()
    shows(page, before)
    assert answer(edit(api, name, item=[{"item": "a slip"}]))["added"] == 1


def test_a_ranking_is_scored_on_a_file(api, visit, name):
    page = visit(api, f"/models/{name}", refusals="422")
    page.get_by_text("Score on a file").click()
    control = field(page, "File to score on")
    attach(control, "wrong.csv", [{"who": "u1", "what": "i1"}])
    expect(control).to_have_attribute("aria-invalid", "true")
    attach(control, "later.csv", rows := clicks(seed=1))
    rivals = answer(api.post(f"/v1/models/{name}/evaluate", json={"records": rows}))["rivals"]
    expect_scores(page, rivals)


def test_a_file_dropped_for_a_score_is_not_filled_too(api, visit):
    rows = [
        {"user": f"u{u}", "item": f"i{i}", "rating": (1 + u) * (1 + i)} for u in range(5) for i in range(5)
    ]
    page = visit(api, f"/models/{fitted(api, records=rows, value='rating', rank=1)['id']}")
    page.get_by_text("Score on a file").click()
    filling = card(page, "Fill the gaps of a file")
    expect(filling).to_be_visible()
    drop(card(page, "Recommendations from").locator(".drop label"), "later.csv", as_csv(rows[:7]))
    expect(page.get_by_text("Scored on 7 values.")).to_be_visible()
    expect(filling).not_to_contain_text("later.csv")


def test_a_swap_elsewhere_is_told_and_keeps_the_choices(api, visit, name, job):
    page = visit(api, f"/models/{name}")
    field(page, "user").select_option("u3")
    field(page, "Only with kind").select_option("k3")
    field(page, "Add to the basket").fill("i7")
    field(page, "Add to the basket").press("Enter")
    field(page, "Result").select_option(job)
    query = {"where": {"kind": "k3"}, "basket": ["i7"]}
    shows(page, recommend(api, name, "u3", **query))

    prices = [-2.5, -10.0, 0.1 + 0.365, 10.0, 9.0]
    products = [each | {"price": prices[k % 5]} for k, each in enumerate(PRODUCTS.values())]
    new = fitted(api, records=clicks(seed=2), features={"item": products}, name="Second")
    api.put(f"/v1/models/{name}", json={"job": new["id"]}).raise_for_status()
    report = new["report"]
    summary = (
        f"NDCG {report['ranking']['ndcg']:.3g} · rank {report['rank']} · {report['measurements']:,} values"
    )
    expect(page.locator(".notice")).to_contain_text(f"“{name}” now stands for another job: Second ({summary}")
    expect(field(page, "Only with price").locator("option")).to_have_text(
        ["Any", "-10", "-2.5", "0.465", "9", "10"]
    )
    shows(page, recommend(api, name, "u3", **query))
    expect(card(page, "Previous jobs").get_by_role("link")).to_have_attribute("href", f"#/jobs/{job}")
    expect(field(page, "Result").locator(f"[value={new['id']}]")).to_contain_text(f"Second · {summary}")
    expect(field(page, "Result")).to_have_value(job)
