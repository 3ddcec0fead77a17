"""Several files as one upload: by the form, the client and the command line."""

from io import BytesIO
from pathlib import Path
from uuid import uuid4
from zipfile import ZipFile

import numpy as np
import pytest
from typer.testing import CliRunner

from tests.support.api import problem_of
from tests.support.matrices import SAMPLES, TENSOR, write_matrices
from trecs_cli.main import app
from trecs_client import Client, InvalidInputError


@pytest.fixture
def paths(tmp_path):
    return write_matrices(tmp_path / "eems")


def test_the_order_of_the_files_does_not_count_and_their_names_do(api, paths):
    key = {"Idempotency-Key": str(uuid4())}
    files = [("file", (path.name, path.read_bytes())) for path in paths]
    first, again = (
        api.post("/v1/jobs/file", files=each, headers=key).json() for each in (files, files[::-1])
    )
    assert (first["id"], first["file"]) == (again["id"], "s1.csv and 2 more")
    assert set(api.result(first["id"])["modes"][0]["labels"]) == set(SAMPLES)
    renamed = [*files[1:], ("file", ("s0.csv", paths[0].read_bytes()))]
    assert (
        "another request" in problem_of(api.post("/v1/jobs/file", files=renamed, headers=key), 422)["detail"]
    )


@pytest.mark.parametrize(
    ("names", "cause"), [("aba", "2 files are named 'a'"), (range(5001), "at most 5,000 files")]
)
def test_files_that_cannot_be_one_tensor(api, names, cause):
    answer = api.post("/v1/previews", files=[("file", (str(name), b"1")) for name in names])
    assert cause in problem_of(answer, 422)["detail"]


def test_the_client_takes_a_folder_or_paths(api, paths, tmp_path):
    folder = paths[0].parent
    with Client(str(api.base_url)) as client:
        result = client.recover(folder, rank=1, layout="matrix", label_columns=1)
        for data in (str(folder), paths, folder.glob("*.csv")):
            filled = client.fill(result, data)
            assert (filled.format, filled.gaps) == ("zip", 3)
        with pytest.raises(InvalidInputError, match=r"comes back as \.zip"):
            filled.save(tmp_path / "filled.csv")
        (tmp_path / "empty").mkdir()
        with pytest.raises(InvalidInputError, match="holds no files"):
            client.submit(tmp_path / "empty")


def test_the_command_line_fills_several_files(api, paths, tmp_path):
    def submit(*arguments):
        words = ["submit", "--server", api.base_url, "--rank", 1, *arguments]
        return CliRunner().invoke(app, list(map(str, words)), catch_exceptions=False)

    folder, target = paths[0].parent, tmp_path / "filled.zip"
    assert "comes back as .zip" in submit(folder, "--filled", tmp_path / "filled.csv").output
    assert "outside that folder" in submit(folder, "--filled", folder / "filled.zip").output
    done = submit(*paths, "--layout", "matrix", "--label-columns", 1, "--filled", target)
    assert done.exit_code == 0, done.output
    with ZipFile(target) as archive:
        texts = {Path(name).stem: archive.read(name) for name in archive.namelist()}
    found = [np.loadtxt(BytesIO(texts[name]), delimiter=",", skiprows=1)[:, 1:] for name in SAMPLES]
    np.testing.assert_allclose(found, TENSOR, rtol=1e-3)
