"""The page's own words, and files and menus that are as it shows them."""

import csv
from datetime import UTC, datetime
from io import StringIO

import numpy as np
import pytest
from playwright.sync_api import expect

from tests.dashboard.support import button, card, downloaded, field
from tests.support.live import fitted, fresh
from tests.support.planting import quick_request
from trecs_jobs.stored.record import Record

SENSORS = {"west": 3, "east": 1, "north": 2}
NOISE = np.random.default_rng(0).normal(0, 0.02, (29, 4))
READINGS = [
    {"time": f"2024-05-{day:02}", "sensor": name, "value": scale * (2 + np.sin(day / 4) + NOISE[day, scale])}
    for day in range(1, 29)
    for name, scale in SENSORS.items()
]


def test_readings_have_no_users_and_their_tensor_has_its_labels(visit, api):
    job = fitted(api, records=READINGS, value="value", publish_as=(name := fresh()))
    page = visit(api, f"/jobs/{job['id']}")
    expect(card(page, "How the data was read")).to_contain_text("Modestime, sensor")
    with np.load(downloaded(page, "Whole tensor").path()) as saved:
        assert saved["mode_names"].tolist() == ["time", "sensor"]
        times, sensors = saved["labels_0"].tolist(), saved["labels_1"].tolist()
        cells = [saved["tensor"][times.index(row["time"]), sensors.index(row["sensor"])] for row in READINGS]
    assert cells == pytest.approx([row["value"] for row in READINGS], rel=0.1)

    expect(field(page, "Down").locator(":checked")).to_have_text("sensor")
    _, *rows = csv.reader(StringIO(downloaded(page, "Slice as CSV").path().read_text("utf-8-sig")))
    shown = np.array([row[1:] for row in rows], float)
    assert shown.shape == (3, 28)
    assert np.array_equal(np.load(downloaded(page, "Download slice").path()), shown)

    words = page.locator("main").inner_text()
    page.get_by_role("link", name=name).click()
    expect(card(page, name)).to_contain_text("Score on a file")
    expect(card(page, "Fill the gaps")).to_be_visible()
    words += page.locator(".wide-first > :first-child").inner_text()
    assert [each for each in ("user", "recommend") if each in words.lower()] == []


def test_refusals_name_fields_and_files_as_the_page_does(visit, api):
    job, now = api.ended(api.submit(quick_request())), datetime.now(UTC)
    error = Record.new(now, None, 1, 1, owner="ann").timed_out(now).error.model_dump()
    page = visit(api, refusals="422")
    failed = job | {"status": "failed", "report": None, "error": error}
    page.route(f"**/jobs/{job['id']}", lambda route: route.fulfill(json=failed))
    page.evaluate(f"location.hash = '/jobs/{job['id']}'")
    expect(card(page, "Failed")).to_contain_text("Raise “Time limit”")

    page.get_by_role("link", name="New job").click()
    contents = {"a.csv": b"1,2\n3,4\n", "`rank`.csv": b"\0\1\2"}
    field(page, "File").set_input_files(
        [{"name": name, "mimeType": "text/csv", "buffer": content} for name, content in contents.items()]
    )
    expect(card(page, "Data")).to_contain_text("In '`rank`.csv': it is in no known format")
    expect(card(page, "Data")).to_contain_text("give its “Encoding”")
    expect(button(page, "Run the ratings example")).to_be_hidden()
