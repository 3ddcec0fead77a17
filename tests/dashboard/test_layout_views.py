"""Files in other layouts than records, and a job's life after it has succeeded."""

from playwright.sync_api import expect

from tests.dashboard.support import button, card, field, job_id_of
from tests.support.matrices import write_matrices
from tests.support.planting import quick_request


def test_from_several_matrices_to_a_download_by_keyboard(visit, api, tmp_path):
    page = visit(api, "/new")
    field(page, "File").set_input_files(write_matrices(tmp_path / "eems"))
    expect(card(page, "Data")).to_contain_text("A 3 × 5 × 4 tensor")
    expect(field(page, "Layout").locator(":checked")).to_have_text("Matrix (found)")
    expect(field(page, "First mode")).to_have_count(0)
    field(page, "Rank").fill("1")
    button(page, "Recover").click()

    job = api.ended(job_id_of(page))
    assert (job["name"], job["report"]["source"]["fields"]) == (None, {})
    expect(page.get_by_role("heading", level=1)).to_have_text("s1.csv and 2 more")
    expect(page.get_by_role("heading", name="Slice")).to_be_visible()
    with page.expect_download() as download:
        for key in ("Tab", "Enter", "Tab", "Enter"):
            page.keyboard.press(key)
    assert download.value.suggested_filename == f"{job['id']}.csv"


def test_the_layout_can_be_changed_and_the_warnings_stay(visit, api):
    page = visit(api, "/new", refusals="422")
    rows = [f"{place},d{day},{day + 1},{day + 2.5},7" for place in ("Köln", "Zürich") for day in range(4)]
    text = "\n".join(["place,day,06:00,07:00,08:00", *rows]).encode("cp1252")
    field(page, "File").set_input_files({"name": "wide.csv", "mimeType": "text/csv", "buffer": text})
    warning = card(page, "Data").locator(".warned").filter(has_text="encoding")
    expect(card(page, "Data")).to_contain_text("A 2 × 4 × 3 tensor")
    expect(warning).to_be_visible()
    field(page, "Label columns").fill("many")
    field(page, "Label columns").blur()
    expect(field(page, "Label columns")).to_have_attribute("aria-invalid", "true")
    expect(warning).to_be_visible()
    field(page, "Layout").select_option("Records")
    expect(field(page, "Value column")).to_be_visible()
    expect(field(page, "Label columns")).to_be_hidden()
    expect(warning).to_be_visible()


def test_deleting_a_published_job_offers_to_remove_its_name(visit, api):
    job_id = api.ended(api.submit(quick_request()))["id"]
    page = visit(api, f"/jobs/{job_id}", refusals="404")
    expect(page.get_by_role("heading", name="Slice")).to_be_visible()
    api.put("/v1/models/dashboard-doomed", json={"job": job_id}).raise_for_status()
    page.get_by_role("button", name="Delete").click()
    expect(page.get_by_role("dialog")).to_contain_text("published as “dashboard-doomed”")
    button(page, "Remove the name and delete").click()
    page.wait_for_url("**/#/jobs")
    for path in ("/v1/models/dashboard-doomed", f"/v1/jobs/{job_id}"):
        assert api.get(path).status_code == 404


def test_columns_that_are_no_modes_start_unchecked(visit, api):
    rows = [
        f"2023-03-01 {hour:02}:00,{site},{latitude},{gas},ppb,{(hour + latitude) * len(gas)}"
        for site, latitude in (("north", 50.5), ("south", 48.25))
        for gas in ("no2", "o3")
        for hour in range(24)
    ]
    text = "\n".join(["time,site,latitude,gas,unit,value", *rows]).encode()
    page = visit(api, "/new")
    field(page, "File").set_input_files({"name": "long.csv", "mimeType": "text/csv", "buffer": text})
    expect(card(page, "Data")).to_contain_text("Left out the columns 'latitude', 'unit'")
    expect(page.get_by_role("checkbox", name="site")).to_be_checked()
    expect(page.get_by_role("checkbox", name="latitude")).not_to_be_checked()
    field(page, "Rank").fill("1")
    button(page, "Recover").click()

    source = api.ended(job_id_of(page))["report"]["source"]
    assert (source["fields"], source["left_out"]) == ({}, ["latitude", "unit"])
