"""Matrices and wide tables through the service: their results, previews and filled files."""

from io import BytesIO
from zipfile import ZipFile

import numpy as np
import pytest

from tests.files.support import opened, solved, workbook
from tests.files.test_layouts import text, zipped
from tests.support.planting import plant

TENSOR = plant((3, 9, 8), 2)
GAPS = np.random.default_rng(0).random(TENSOR.shape) < 0.15


def matrix(k, gap=""):
    cells = np.where(GAPS[k], gap, TENSOR[k].astype(object)) if gap is not None else TENSOR[k]
    return [["em/ex", *range(250, 290, 5)], *([300 + 10 * i, *row] for i, row in enumerate(cells.tolist()))]


def filled(api, result, content, name="upload"):
    response = api.post(f"/v1/models/{result}/fill", files={"file": (name, content)})
    assert response.status_code == 200, response.text
    return response.content


def job_of(api, content):
    job = api.post("/v1/jobs/file", files={"file": ("upload", content)}).json()["id"]
    assert api.result(job)["report"]["verdict"] == "exact"
    return job


def test_whole_matrices_give_their_components(api):
    result = solved(api, zipped({f"s{k}.csv": text(matrix(k, None)) for k in range(3)}))
    report = result["report"]
    assert (result["shape"], result["rank"], report["goal"]) == ([3, 9, 8], 2, "components")
    assert [mode["name"] for mode in result["modes"]] == ["file", "em", "ex"]
    assert (report["source"]["layout"], report["warnings"]) == ("matrix", [])


@pytest.mark.parametrize("is_workbook", [False, True])
def test_files_and_sheets_come_back_filled_in_a_zip(api, is_workbook):
    parts = {f"s{k}": matrix(k) for k in range(3)}
    content = (
        workbook(parts) if is_workbook else zipped({f"{k}.csv": text(rows) for k, rows in parts.items()})
    )
    with ZipFile(BytesIO(filled(api, job := job_of(api, content), content))) as archive:
        found = [opened(archive.read(f"s{k}.csv"))[0].table.values for k in range(3)]
    np.testing.assert_allclose(found, TENSOR.reshape(3, -1), atol=1e-7)
    alone = filled(api, job, text(matrix(1)), "s1.txt")
    np.testing.assert_allclose(opened(alone)[0].table.values, TENSOR[1].ravel(), atol=1e-7)


def test_a_wide_table_keeps_all_but_its_gaps(api):
    rows = [[f'"site, {k}"', f"day {row[0]}", *row[1:]] for k in range(3) for row in matrix(k, "NA")[1:]]
    content = text([["Counts"], ["site", "day", *(f"0{hour}:00" for hour in range(8))], *rows]).replace(
        "\n", "\r\n"
    )
    found = filled(api, job_of(api, content), content).decode()
    np.testing.assert_allclose(opened(found)[0].table.values, TENSOR.ravel(), atol=1e-7)
    assert all(
        old in (new, "NA", "NA\r")
        for old, new in zip(*(each.replace("\n", ",").split(",") for each in (content, found)), strict=True)
    )
    preview = api.post("/v1/previews", files={"file": ("upload", content)}).json()
    assert (preview["shape"], preview["modes"]) == ([3, 9, 8], ["site", "day", "time"])
    assert (preview["source"]["layout"], preview["rows"][0][:2]) == ("wide", ["site, 0", "day 300"])


def test_a_bare_matrix_comes_back_as_text(api):
    content = text((row[1:] for row in matrix(0, "nan")[1:]), "  ")
    np.testing.assert_allclose(
        np.loadtxt(BytesIO(filled(api, job_of(api, content), content))), TENSOR[0], atol=1e-7
    )
