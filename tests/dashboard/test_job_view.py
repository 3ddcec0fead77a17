"""A job's own page."""

import json
import subprocess

import numpy as np
import pytest
from playwright.sync_api import expect
from scipy.io import loadmat

from tests.dashboard.support import button, card, downloaded, field, fits_its_width, job_id_of, numbers_in
from tests.support.planting import dense, full, plant, request_for

COLOUR_AT = """(plot, [x, y]) => {
    const [canvas, over] = [plot.querySelector("canvas"), plot.querySelector(".u-over")];
    const at = [over.offsetLeft + x * over.clientWidth, over.offsetTop + y * over.clientHeight];
    const pixel = new OffscreenCanvas(1, 1).getContext("2d");
    pixel.drawImage(canvas, ...at.map(Math.round), 1, 1, 0, 0, 1, 1);
    return [...pixel.getImageData(0, 0, 1, 1).data].slice(0, 3);
}"""
# The ends of viridis, as Matplotlib has them.
LOWEST, HIGHEST = [68, 1, 84], [253, 231, 37]


def factor(page, name):
    return page.get_by_role("region", name=f"Factor of {name}")


def test_the_example_and_its_command_give_three_spectra(visit, api):
    page = visit(api, "/new")
    command = card(page, "Unmix three spectra").locator("pre").inner_text()
    button(page, "Run the spectra example").click()
    job_id = job_id_of(page)
    expect(page.get_by_role("heading", name="An approximate fit")).to_be_visible()
    expect(factor(page, "Mode 0").get_by_role("cell")).to_have_count(12 * 3)
    for mode in ("Mode 1", "Mode 2"):
        expect(button(factor(page, mode), "Curves")).to_have_attribute("aria-pressed", "true")
        expect(factor(page, mode).get_by_role("button", name="Component")).to_have_count(3)

    result = api.result(job_id)
    assert sorted(np.argmax(result["factors"][2], axis=0)) == pytest.approx([16, 27, 38], abs=1)
    factor(page, "Mode 2").locator(".plot").press("End")
    shown = factor(page, "Mode 2").get_by_role("status").inner_text().removeprefix("At 59: ").split(" · ")
    values = numbers_in(each.partition(" (")[0] for each in shown)
    assert values == pytest.approx(result["factors"][2][59], rel=0.01)

    by_curl = json.loads(subprocess.check_output(["sh", "-c", command], env={"PATH": "/usr/bin:/bin"}))
    assert api.result(by_curl["id"])["weights"] == result["weights"]


def test_figures_slices_and_downloads_are_the_planted_tensor(visit, api):
    random = np.random.default_rng(0)
    tensor = full(np.ones(2), [random.uniform(0.1, 1, (length, 2)) for length in (10, 11, 12)])
    job = api.ended(api.submit(request_for(tensor, rank=2)))
    page, report = visit(api, f"/jobs/{job['id']}"), job["report"]
    expect(page.get_by_role("heading", name="Recovered exactly")).to_be_visible()
    counts = card(page, "Measurements").locator("td:last-child")
    expect(counts).to_have_text([str(report["measurements"]), str(2 * (10 + 11 + 12 - 2))])
    expect(card(page, "Time per stage").get_by_role("row")).to_have_count(len(report["seconds"]) - 1)
    card(page, "Residual as it converges").locator(".plot").press("Home")
    expect(card(page, "Residual as it converges")).to_contain_text("Iteration 0, contractions")

    view = card(page, "A slice")
    field(view, "Down").select_option("Mode 2")
    field(view, "Across").select_option("Mode 0")
    field(view, "Mode 1, typed").fill("7")
    field(view, "Mode 1, typed").press("Enter")
    plot, matrix = view.locator(".plot"), tensor[:, 7, :].T
    for key in ("ArrowDown", "ArrowDown", "ArrowRight"):
        plot.press(key)
    expect(view.get_by_role("status")).to_contain_text("Mode 2: 2, Mode 0: 1")
    assert numbers_in(view.locator(".readout b").all_inner_texts()) == pytest.approx([matrix[2, 1]], rel=1e-4)
    for position, colour in ((matrix.argmin(), LOWEST), (matrix.argmax(), HIGHEST)):
        row, column = np.unravel_index(position, matrix.shape)
        assert plot.evaluate(COLOUR_AT, [(column + 0.5) / 10, (row + 0.5) / 12]) == colour

    assert np.load(downloaded(page, "Download slice").path()) == pytest.approx(matrix)
    assert np.load(downloaded(page, "Whole tensor").path()) == pytest.approx(tensor)
    formats = {"JSON": "json", "CSV for": "csv", "NumPy": "npz", "MATLAB": "mat", "Tensor Toolbox": "ktensor"}
    files = {suffix: downloaded(page, name) for name, suffix in formats.items()}
    assert [each.suggested_filename for each in files.values()] == [f"{job['id']}.{each}" for each in files]
    weights = numbers_in(card(page, "Weights λ").locator("td:last-child").all_inner_texts())
    assert loadmat(files["mat"].path())["weights"].ravel() == pytest.approx(weights, rel=1e-3)
    with np.load(files["npz"].path()) as saved:
        assert full(saved["weights"], [saved[f"factor_{k}"] for k in range(3)]) == pytest.approx(tensor)


def test_warnings_come_with_remedies_in_the_dark_on_a_phone(visit, api):
    job = api.ended(api.submit(request_for(plant((12, 12, 12), 3), share=0.12, rank=3)))
    page = visit(api, f"/jobs/{job['id']}", color_scheme="dark", viewport={"width": 340, "height": 700})
    expect(page.get_by_role("heading", name="Do not trust this result")).to_be_visible()
    expect(card(page, "Warnings")).to_contain_text("What to do: Give about 306, or lower the rank.")
    expect(page.locator(".scale")).to_have_count(4)
    assert fits_its_width(page)

    def brightness():
        return int(page.evaluate("getComputedStyle(document.body).backgroundColor")[4:].split(",")[0])

    assert brightness() < 50
    button(page, "Light theme").click()
    page.reload()
    expect(button(page, "Dark theme")).to_be_visible()
    assert brightness() > 200


def test_a_factor_of_ten_thousand_rows_is_searched_sorted_and_zoomed(visit, api):
    tensor = plant((10_000, 3, 2), 1)
    body = {"shape": tensor.shape, "measurements": dense(tensor), "rank": 1}
    page = visit(api, f"/jobs/{api.submit(body)}")
    rows = factor(page, "Mode 0").get_by_role("rowheader")
    expect(rows).to_have_count(12)
    button(factor(page, "Mode 0"), "Sort by component 0").click()
    expect(rows.first).to_have_text(str(np.abs(tensor[:, 0, 0]).argmax()))
    field(page, "Find in Mode 0").fill("9999")
    expect(rows).to_have_text(["9999"])

    view = card(page, "A slice")
    expect(view).to_contain_text("more cells than pixels")
    box = view.locator(".u-over")
    box.drag_to(box, source_position={"x": 100, "y": 5}, target_position={"x": 110, "y": 200})
    button(view, "Show all").hover()
    expect(view).to_contain_text("Point at a cell")


def test_the_amino_acids_look_like_three_spectra(visit, api, public_data):
    with (public_data / "amino/aminoacids.mat").open("rb") as file:
        job = api.post("/v1/jobs/file", files={"file": file}, data={"rank": "3"}).json()
    page = visit(api, f"/jobs/{job['id']}")
    expect(page.locator(".segments [aria-pressed=true]")).to_have_text(["Bars", "Curves", "Curves"])
    expect(factor(page, "Mode 1").get_by_role("button", name="Component")).to_have_count(3)
