"""A table of sensors: each variable's error, its series, the forecast and the filled file."""

import re
from pathlib import Path

from playwright.sync_api import expect

from tests.dashboard.support import button, card, downloaded, field, fits_its_width, job_id_of, numbers_in
from tests.support.api import problem_of
from tests.support.sensors import AHEAD, GAPS, GIVEN, HOURS, NAMES, TABLE, TIMES, WILD_HOUR

FILE = {"name": "sensors.csv", "mimeType": "text/csv", "buffer": TABLE.encode()}


def test_from_the_form_to_the_series_and_the_files(api, visit):
    page = visit(api, "/new", viewport={"width": 375, "height": 700})
    page.locator("input[type=file]").first.set_input_files(FILE)
    page.get_by_text("More options").click()
    field(page, "Variables").fill("column")
    field(page, "Forecast").fill(str(AHEAD))
    field(page, "Robust").check()
    button(page, "Recover").click()
    report = api.ended(job_id_of(page))["report"]

    errors = page.locator(".verdict table")
    expect(errors.get_by_role("rowheader")).to_have_text([each["label"] for each in report["variables"]])
    assert numbers_in(errors.locator("td:first-of-type").all_inner_texts()) == [
        float(f"{each['rmse']:.3g}") for each in report["variables"]
    ]
    expect(card(page, "Against simple methods")).to_contain_text("RMSE of a forecast of the last steps")

    series = card(page, "Series")
    field(series, "Variable").select_option(label=NAMES[0])
    expect(series.locator(".legend")).to_have_text("GivenFilledForecast90% intervalOutliers")
    chart, readout, gap = series.get_by_role("application"), series.get_by_role("status"), GAPS[:, 0].argmax()
    for hour, words in ((gap, r"filled \S+ \(\S+ to "), (WILD_HOUR, "outlier 85, expected 1")):
        for key in ["Home", *["Shift+ArrowRight"] * (hour // 10), *["ArrowRight"] * (hour % 10)]:
            chart.press(key)
        expect(readout).to_have_text(re.compile(f"At {TIMES[hour]}: {words}"))
    field(series, "Variable").select_option(label=NAMES[1])
    expect(button(series, "Outliers")).to_have_count(0)
    chart.press("End")
    expect(readout).to_contain_text(f"At {TIMES[-1]}: forecast 101,")

    assert (
        len(Path(downloaded(page, "Forecast").path()).read_text().splitlines()) == 1 + AHEAD * GIVEN.shape[1]
    )
    filling = card(page, "Fill the gaps of a file")
    field(filling, "Intervals").check()
    with page.expect_download() as download:
        filling.locator("input[type=file]").first.set_input_files(FILE)
    assert Path(download.value.path()).read_text().startswith("time,temp,temp_low,temp_high,")
    expect(filling).to_contain_text(f"Left {HOURS} gaps empty")
    assert fits_its_width(page)
    problem_of(api.get(f"/dashboard/series/{job_id_of(page)}?at=0&at=9"), 422)
