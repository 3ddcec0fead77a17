"""Files that come back in their own format, and a picture before and after."""

import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import expect

from tests.dashboard.support import button, card, field, fits_its_width, job_id_of

WHOLE = np.outer(np.arange(1, 13), np.arange(1, 17)).astype("u1")
GAPS = np.random.default_rng(0).random(WHOLE.shape) < 0.2
_PIXELS = "canvas => [...canvas.getContext('2d').getImageData(0, 0, canvas.width, canvas.height).data]"


def shown(within, name):
    canvas = within.get_by_role("img", name=name)
    expect(canvas).to_have_attribute("width", "16")
    return np.reshape(canvas.evaluate(_PIXELS), (*WHOLE.shape, 4))


def filled_from(page, file):
    with page.expect_download() as download:
        field(card(page, "Fill the gaps of a file"), "File").set_input_files(file)
    return download.value


@pytest.mark.parametrize("ending", ["png", "tif"])
def test_a_picture_is_shown_before_and_after(visit, api, tmp_path, ending):
    Image.fromarray(np.dstack([WHOLE, 255 * ~GAPS]).astype("u1")).save(file := tmp_path / f"wall.{ending}")
    page = visit(api, "/new", viewport={"width": 400, "height": 800})
    field(page, "File").set_input_files(file)
    np.testing.assert_array_equal(shown(page, "Gaps")[..., 3] == 0, GAPS)
    field(page, "Rank").fill("1")
    button(page, "Recover").click()
    job_id_of(page)
    download = filled_from(page, file)
    assert download.suggested_filename == f"wall-filled.{ending}"
    np.testing.assert_array_equal(np.asarray(Image.open(download.path()))[..., 0], WHOLE)
    np.testing.assert_array_equal(shown(page, "Before")[..., 3] == 0, GAPS)
    np.testing.assert_array_equal(shown(page, "After")[..., 0], WHOLE)
    assert fits_its_width(page)


def test_a_table_with_tabs_comes_back_as_tsv(visit, api, client, tmp_path):
    np.savetxt(file := tmp_path / "plate.txt", np.where(GAPS, np.nan, WHOLE / 7), delimiter="\t")
    job = client.submit(file, rank=1)
    assert filled_from(visit(api, f"/jobs/{job.id}"), file).suggested_filename == "plate-filled.tsv"
    assert client.fill(job.id, file).format == "csv"
