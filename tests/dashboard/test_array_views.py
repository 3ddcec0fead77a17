"""What the dashboard shows of arrays with ordered modes and gaps."""

import csv

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

from tests.dashboard.support import button, card, downloaded, field, fits_its_width, job_id_of
from tests.support.planting import plant
from tests.support.reports import RANKS, job_reporting

LABELS = {
    "sample": ["007", "=1+1", "a,b", "d"],
    "nm": ["250", "252.5", "260", "300", "350"],
    "day": ["01.02.2024", "02.02.2024", "20.02.2024", "01.03.2024"],
}
TENSOR = plant((4, 5, 4), 1)


def test_the_verdict_leads_with_the_expected_error_and_the_ranks_are_plotted(start_service, redis, visit):
    api = start_service()
    job = job_reporting(api, redis, expected_error=0.0312, measurements=60, smooth=[1, 2], ranks=RANKS)
    page = visit(api, f"/jobs/{job}", viewport={"width": 340, "height": 700})
    expect(page.locator(".verdict p").first).to_have_text(
        "Expect about 3.1% error on the cells that were not given."
    )
    expect(page.locator(".verdict")).to_contain_text("Smooth along mode 1 and mode 2.")
    expect(page.locator(".segments [aria-pressed=true]")).to_have_text(["Heat map", "Curves", "Curves"])
    ranks = card(page, "Choosing the rank")
    expect(ranks.get_by_role("status")).to_have_text(["Rank 2: 3.1%", "Rank 2: 99.7", "Rank 2: 0.97"])
    consistency = ranks.get_by_role("group", name="Core consistency")
    for key, text in (("End", "Rank 4: not worked out"), ("ArrowLeft", "Rank 3: −2.5e7")):
        consistency.locator(".plot").press(key)
        expect(consistency.get_by_role("status")).to_have_text(text)
    assert fits_its_width(page)

    page = visit(api, f"/jobs/{job_reporting(api, redis, expected_error=0.02)}")
    expect(page.locator(".verdict p").first).to_have_text("Expect about 2% error over all cells.")
    page = visit(api, f"/jobs/{job_reporting(api, redis, expected_error=None, smooth=[], ranks=[])}")
    expect(page.locator(".verdict p").first).to_contain_text("The tensor follows the measurements")
    expect(card(page, "Choosing the rank")).to_have_count(0)


def test_a_long_table_is_drawn_against_its_labels_and_comes_back_filled(visit, api, tmp_path):
    values = pd.Series(
        TENSOR.ravel(), pd.MultiIndex.from_product(LABELS.values(), names=LABELS), name="value"
    )
    values.mask(np.arange(len(values)) % 7 == 3).to_csv(file := tmp_path / "plate.csv")
    page = visit(api, "/new", refusals="422")
    field(page, "File").set_input_files(file)
    field(page, "Goal").select_option("Components")
    field(page, "Rank").fill("1")
    page.get_by_text("More options").click()
    field(page, "Smooth").fill("week")
    button(page, "Recover").click()
    expect(page.get_by_text("Unknown mode 'week'")).to_be_visible()
    field(page, "Smooth").fill("none")
    button(page, "Recover").click()
    job_id = job_id_of(page)
    expect(page.locator(".segments [aria-pressed=true]")).to_have_text(["Heat map", "Curves", "Curves"])
    expect(card(page, "Options")).to_contain_text("Smoothnone")

    # Halfway along, evenly spaced labels would give 260. And 1 March comes last, though not as text.
    for name, share, label in (("nm", 0.5, "300"), ("day", 0.6, "20.02.2024"), ("day", 0.98, "01.03.2024")):
        factor = page.get_by_role("region", name=f"Factor of {name}")
        area = factor.locator(".u-over")
        area.hover(position={"x": share * area.bounding_box()["width"], "y": 20})
        expect(factor.get_by_role("status")).to_contain_text(f"At {label}:")

    view = card(page, "A slice")
    field(view, "Down").select_option("sample")
    field(view, "Across").select_option("nm")
    field(view, "day, typed").fill("20.02.2024")
    field(view, "day, typed").press("Enter")
    head, *rows = csv.reader(downloaded(page, "Slice as CSV").path().read_text("utf-8-sig").splitlines())
    assert (head, [row[0] for row in rows]) == (
        ["sample \\ nm", *LABELS["nm"]],
        ["'007", "'=1+1", "a,b", "d"],
    )
    assert np.array([row[1:] for row in rows], float) == pytest.approx(TENSOR[:, :, 2])

    for shown in (page, visit(api, f"/models/{job_id}", refusals="422")):
        offer = card(shown, "Fill the gaps of a file")
        field(offer, "File").set_input_files(
            {"name": "x.csv", "mimeType": "text/csv", "buffer": b"a,b,value\n1,2,3"}
        )
        expect(offer).to_contain_text("does not match the model: there is no column 'sample'")
        with shown.expect_download() as download:
            field(offer, "File").set_input_files(file)
        expect(offer.get_by_role("status")).to_have_text("Filled 11 gaps, in plate-filled.csv.")
        assert pd.read_csv(download.value.path())["value"].to_numpy() == pytest.approx(TENSOR.ravel())


def test_a_planned_sheet_is_submitted_and_suggests_more_cells(visit, api, tmp_path):
    page = visit(api, "/new", refusals="422")
    for name, text in (("Mode lengths", "4 x 5 x 4"), ("Components", "1"), ("Budget", "0")):
        field(page, name).fill(text)
    button(page, "Download the plan").click()
    expect(field(page, "Budget")).to_have_attribute("aria-invalid", "true")
    field(page, "Budget").fill("40")
    sheet = pd.read_csv(downloaded(page, "Download the plan").path())
    cells = sheet.iloc[:, :3].to_numpy()
    sheet.assign(value=TENSOR[tuple(cells.T)]).to_csv(file := tmp_path / "plan.csv", index=False)

    page.locator("input[name=file]").set_input_files(file)
    expect(card(page, "Data")).to_contain_text("A sheet of cells of a 4 × 5 × 4 tensor.")
    page.get_by_text("More options").click()
    field(page, "Suggest").fill("6")
    button(page, "Recover").click()
    expect(page.locator(".verdict")).to_contain_text("Recovered exactly")
    shown = card(page, "What to measure next").locator("tbody td")
    more = pd.read_csv(downloaded(page, "Download the sheet").path())
    assert (list(more), len(more), len(sheet)) == (list(sheet), 6, 40)
    expect(shown).to_have_text([str(index) for index in more.iloc[:5, :3].to_numpy().ravel()])
