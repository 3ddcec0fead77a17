"""Error bars, the influence of each label, and the scores of new samples."""

import csv

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

from tests.dashboard.support import (
    MARKUP,
    button,
    card,
    downloaded,
    drop,
    field,
    fits_its_width,
    numbers_in,
)

EMISSION, EXCITATION = np.arange(400, 520, 4), np.arange(250, 330, 5)
SPECTRA = np.array(
    [
        np.outer(np.exp(-(((EMISSION - em) / 25) ** 2)), np.exp(-(((EXCITATION - ex) / 20) ** 2)))
        for em, ex in ((430, 270), (480, 305))
    ]
)
NOISE = 0.01
NAMES = [*(f"s{k}" for k in range(13)), MARKUP]


def measured(amounts, noise, seed):
    clean = np.tensordot(amounts, SPECTRA, 1)
    return clean + np.reshape(noise, (-1, 1, 1)) * np.random.default_rng(seed).normal(size=clean.shape)


def as_table(names, values):
    cells = pd.MultiIndex.from_product([names, EMISSION, EXCITATION], names=["sample", "em", "ex"])
    return pd.Series(values.ravel(), cells, name="value").to_csv()


@pytest.fixture(scope="module")
def job(api):
    """The last sample has six times the others' noise."""
    amounts = np.random.default_rng(0).uniform(0.5, 1.5, (len(NAMES), 2))
    text = as_table(NAMES, measured(amounts, [NOISE] * 13 + [6 * NOISE], seed=1))
    options = {"goal": "components", "rank": 2, "nonnegative": True}
    response = api.post("/v1/jobs/file", data=options, files={"file": ("plate.csv", text)})
    return api.ended(response.raise_for_status().json()["id"])["id"]


def diagnostics_of(api, job):
    return api.get(f"/v1/jobs/{job}/diagnostics").raise_for_status().json()


def reading(within):
    return within.locator(".readout")


def painted(chart):
    """How many of the chart's pixels are translucent and coloured, as those of a band are."""
    return chart.locator("canvas").evaluate("""(canvas) => {
        const copy = new OffscreenCanvas(canvas.width, canvas.height).getContext("2d");
        copy.drawImage(canvas, 0, 0);
        const { data } = copy.getImageData(0, 0, canvas.width, canvas.height);
        return data.filter((alpha, k) => k % 4 === 3 && Math.abs(alpha - 77) < 2).length;
    }""")


def test_an_odd_sample_is_named_and_any_mode_can_be_read(visit, api, job):
    page, modes = visit(api, f"/jobs/{job}"), diagnostics_of(api, job)["modes"]
    view = card(page, "Influence")
    expect(view).to_contain_text(f"“{MARKUP}” stands out.")
    expect(card(page, "Warnings")).to_contain_text("What to do: See the diagnostics")
    expect(view.get_by_role("rowheader").first).to_have_text(MARKUP)
    odd = modes[0]["labels"].index(MARKUP)
    shown = [
        text.removeprefix("high ") for text in view.locator("tbody tr").first.locator("td").all_inner_texts()
    ]
    assert numbers_in(shown) == pytest.approx(
        [modes[0]["residual"][odd], modes[0]["leverage"][odd]], rel=0.01
    )

    view.locator(".plot").press("Home")
    expect(reading(view)).to_contain_text(f"{MARKUP}: residual {shown[0]}, leverage {shown[1]}")
    ring = view.locator(".pointed").bounding_box()
    view.locator(".plot").blur()
    expect(reading(view)).to_contain_text("Point at a mark")
    page.mouse.move(ring["x"] + 5, ring["y"] + 5)
    expect(reading(view)).to_contain_text(f"{MARKUP}: residual")

    field(view, "Labels of").select_option("em")
    field(view, "Find in the table of influence").fill("432")
    expect(view.get_by_role("rowheader")).to_have_text(["432"])


def test_factors_have_bands_and_error_bars_of_90_percent(visit, api, job):
    factors, found = api.result(job)["factors"], diagnostics_of(api, job)
    for mode in found["modes"]:  # wide enough to measure on the screen
        mode["std"] = [[0.02, 0.02] for _ in mode["std"]]
    found["modes"][0]["std"][1][0] = None
    page = visit(api)
    page.route("**/diagnostics", lambda route: route.fulfill(json=found))
    page.evaluate(f"location.hash = '/jobs/{job}'")

    bars = page.get_by_role("region", name="Factor of sample")
    expect(bars.locator("tbody tr").nth(1).locator("td").first).to_contain_text("?")
    expect(bars.locator(".whisker")).to_have_count(2 * len(NAMES) - 1)
    bar, whisker = (each.bounding_box() for each in bars.locator(".track").first.locator("div").all())
    assert whisker["width"] / bar["width"] == pytest.approx(2 * 1.645 * 0.02 / factors[0][0][0], rel=0.05)
    assert whisker["x"] + whisker["width"] / 2 == pytest.approx(bar["x"] + bar["width"], abs=1)

    curves = page.get_by_role("region", name="Factor of em")
    both = painted(curves)
    button(curves, "Component 1").click()
    assert 1000 < painted(curves) < 0.7 * both
    curves.locator(".plot").press("Home")
    value, low, _, high = reading(curves).inner_text().removeprefix("At 400: ").split()
    expected = factors[1][0][0] + 1.645 * 0.02 * np.array([0, -1, 1])
    assert numbers_in([value, low[1:], high[:-1]]) == pytest.approx(expected, rel=0.01)


def test_new_samples_are_scored_drawn_and_saved(visit, api, job):
    values = measured([[1, 0.5], [1, 0.5]], NOISE, seed=2)
    values[1, 20:, :4] += 1
    text = as_table(["plain", "=1+1"], values)
    found = api.post(f"/v1/models/{job}/project", files={"file": ("new.csv", text)}).json()
    page = visit(api, f"/jobs/{job}", refusals="422", viewport={"width": 340, "height": 700})
    offer, view = card(page, "Score new samples"), card(page, "Influence")
    field(view, "Labels of").select_option("ex")
    drop(offer.get_by_role("heading"), "new.csv", text)
    expect(offer.get_by_role("status")).to_have_text("Scored 2 samples. “=1+1” stands out.")
    expect(offer.get_by_role("rowheader")).to_have_text(found["labels"])
    cells = offer.locator("tbody tr").first.locator("td").all_inner_texts()[2:]
    shown = np.array([numbers_in(each.split(" ± ")) for each in cells])
    assert shown.transpose() == pytest.approx(np.array([found["scores"][0], found["std"][0]]), rel=0.05)
    assert fits_its_width(page)

    expect(field(view, "Labels of")).to_have_value("0")
    view.locator(".plot").press("Home")
    expect(reading(view)).to_contain_text("=1+1 (new): residual")

    head, *rows = csv.reader(downloaded(page, "Scores as CSV").path().read_text("utf-8-sig").splitlines())
    assert head == ["sample", "score_0", "score_1", "std_0", "std_1", "residual", "leverage"]
    assert [row[0] for row in rows] == [each.replace("=", "'=") for each in found["labels"]]
    expected = np.column_stack([found[name] for name in ("scores", "std", "residual", "leverage")])
    assert np.array([row[1:] for row in rows], float) == pytest.approx(expected)

    drop(offer.locator(".drop label"), "other.csv", "a,b,value\n1,2,3")
    expect(offer.get_by_text("there is no column 'sample'")).to_be_visible()
    expect(offer.get_by_role("table")).to_have_count(0)
    expect(view.locator(".legend")).not_to_contain_text("New")

    with page.expect_download() as download:
        drop(page.locator("h1"), "stray.csv", as_table(["s0"], values[:1]))
    assert download.value.suggested_filename == "stray-filled.csv"


def test_a_mode_of_many_labels_is_searched_and_zoomed(visit, api, job):
    count, random = 50_000, np.random.default_rng(3)
    labels, residual = [f"n{k}" for k in range(count)], random.uniform(1, 2, count).tolist()
    residual[7], residual[40_000] = None, 30
    result, found = api.result(job), diagnostics_of(api, job)
    modes = api.get(f"/v1/models/{job}/modes").json()
    result["shape"][0], result["factors"][0] = count, random.random((count, 2)).tolist()
    modes["modes"][0].update(length=count, labels=labels)
    leverage, std = random.uniform(3e-5, 5e-5, count).tolist(), [[0.1, 0.1]] * count
    found["modes"][0].update(labels=labels, residual=residual, leverage=leverage, std=std)
    page = visit(api)
    for name, body in (("result", result), ("modes", modes), ("diagnostics", found)):
        page.route(f"**/{name}", lambda route, _, body=body: route.fulfill(json=body))
    page.evaluate(f"location.hash = '/jobs/{job}'")

    view = card(page, "Influence")
    expect(view).to_contain_text("“n40000” stands out.")
    expect(view).to_contain_text("1–8 of 50,000")
    field(view, "Find in the table of influence").fill("n7")
    button(view, "Sort by residual").click()
    expect(view.get_by_role("rowheader").first).not_to_have_text("n7")

    area = view.locator(".u-over")
    box = area.bounding_box()
    corners = [{"x": x * box["width"], "y": y * box["height"]} for x, y in ((0.5, 0.6), (0.98, 0.98))]
    area.drag_to(area, source_position=corners[0], target_position=corners[1])
    view.locator(".plot").press("Home")
    expect(reading(view)).to_contain_text("residual 2,")
    area.dblclick()
    view.locator(".plot").press("Home")
    expect(reading(view)).to_contain_text("n40000: residual 30,")


@pytest.mark.parametrize(("status", "cards"), [(409, 0), (500, 1)])
def test_the_factors_are_shown_without_diagnostics(visit, api, job, status, cards):
    page = visit(api, refusals="500")
    page.route("**/diagnostics", lambda route: route.fulfill(status=status))
    page.evaluate(f"location.hash = '/jobs/{job}'")
    expect(page.locator(".segments [aria-pressed=true]")).to_have_text(["Heat map", "Curves", "Curves"])
    expect(card(page, "Influence")).to_have_count(cards)
    expect(card(page, "Score new samples")).to_be_visible()
