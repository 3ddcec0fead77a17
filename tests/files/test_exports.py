"""Results, opened in the tools that they are meant for."""

import csv
import json
import struct
from io import BytesIO, StringIO

import numpy as np
import pytest
import pyttb
import tensorly
from scipy.io import loadmat

from tests.files.support import labelled, upload, written
from tests.support.api import problem_of
from tests.support.planting import dense, plant
from trecs_core import InputError, Mode, Model, Result, recover
from trecs_service.outputs.exports import EXPORTS

# Each label, and how the CSV has it.
LABELS = {
    **{label: label for label in ("42", "u1", "Zoë 千", 'say "hi",\nthen', "March madness")},
    **{label: f"'{label}" for label in ("=1+1", "+1", "-1", "@SUM(A1)", "\t=1", " =1", "'quoted")},
    **{label: f"'{label}" for label in ("007", "1E5", "1/2", "2024-01-02", "MARCH1", "true", "1" * 16)},
}
TENSORS = {"plain": plant((5, 5, 5), 2), "rank 1": plant((3, 4, 5, 2), 1), "zero": np.zeros((2, 3, 4))}


@pytest.fixture(scope="module", params=TENSORS)
def job(request, api):
    tensor = TENSORS[request.param]
    return api.ended(upload(api, written(np.save, tensor), rank=2).json()["id"])["id"], tensor


def download(api, job_id, format):
    response = api.get(f"/v1/jobs/{job_id}/result", params={"format": format}).raise_for_status()
    assert response.headers["content-disposition"] == f'attachment; filename="{job_id}.{format}"'
    return response.content


def test_npz_in_tensorly(api, job):
    with np.load(BytesIO(download(api, job[0], "npz"))) as file:
        weights, factors = file["weights"], [file[f"factor_{k}"] for k in range(job[1].ndim)]
        assert json.loads(file["report"].item()) == api.job(job[0])["report"]
    if job[1].any():
        np.testing.assert_allclose(tensorly.cp_to_tensor((weights, factors)), job[1], atol=1e-9)
    else:
        assert [factor.shape for factor in factors] == [(2, 0), (3, 0), (4, 0)]


def test_mat_in_scipy_and_pyttb(api, job):
    file = loadmat(BytesIO(download(api, job[0], "mat")))
    weights, factors = file["weights"].ravel(), list(file["factors"].ravel())
    assert [len(factor) for factor in factors] == list(job[1].shape)
    if job[1].any():
        np.testing.assert_allclose(pyttb.ktensor(factors, weights).full().data, job[1], atol=1e-9)


@pytest.mark.parametrize(
    ("label", "data_type", "codec"),
    [("Müller", 17, "utf-16-le"), ("東京都", 17, "utf-16-le"), ("a😀b𠮷", 18, "utf-32-le")],
)
def test_mat_text_has_one_unit_for_each_character(label, data_type, codec):
    """Octave reads as many units as the text is long, and SciPy as many characters."""
    model, report = (
        Model.from_factors([np.ones((2, 1))] * 2),
        recover((2, 2, 2), dense(np.ones((2, 2, 2)))).report,
    )
    content = EXPORTS["mat"].write(Result(model, report, modes=[Mode(label, [label, None])] * 2))
    units = label.encode(codec)
    assert content.count(struct.pack("<II", data_type, len(units)) + units) == 4
    file = loadmat(BytesIO(content))
    assert [each.tolist() for each in file["labels"][1, 0].ravel()] == [[label], []]
    assert file["mode_names"][0, 0].item() == label


def test_ktensor_in_pyttb(api, job, tmp_path):
    (path := tmp_path / "result").write_bytes(download(api, job[0], "ktensor"))
    np.testing.assert_allclose(pyttb.import_data(str(path)).full().data, job[1], atol=1e-9)


def test_one_huge_label_does_not_blow_up_an_export():
    labels = ["jan" + "1" * 200_000 + "x", *map(str, range(1000))]
    result = Result(Model.from_factors([np.ones((1001, 1))] * 2), None, modes=[Mode("user", labels)] * 2)
    assert labels[0].encode() in EXPORTS["csv"].write(result)
    with pytest.raises(InputError, match="too long for npz"):
        EXPORTS["npz"].write(result)


def test_labels_come_with_the_factors_and_stay_text(api):
    tensor, labels = plant((len(LABELS), 3, 3), 2), [list(LABELS), list("abc"), ["day", "night", None]]
    body = {"records": labelled(tensor, *labels), "value": "rating", "rank": 2}
    result = api.result(job_id := api.post("/v1/jobs/records", json=body).json()["id"])
    users = result["modes"][0]["labels"]

    header, weights, *rows = csv.reader(
        StringIO(download(api, job_id, "csv").decode("utf-8-sig"), newline="")
    )
    assert header == ["mode", "index", "label", "component_0", "component_1"]
    assert [row[2] for row in rows] == [*map(LABELS.get, users), "a", "b", "c", "day", "night", ""]
    factors = [
        np.array([row[3:] for row in rows if row[0] == mode], float) for mode in ("user", "item", "time")
    ]
    expected = tensor[[labels[0].index(user) for user in users]]
    np.testing.assert_allclose(
        tensorly.cp_to_tensor((np.array(weights[3:], float), factors)), expected, atol=1e-9
    )

    with np.load(BytesIO(download(api, job_id, "npz"))) as file:
        assert (file["labels_0"].tolist(), file["mode_names"].tolist()) == (users, ["user", "item", "time"])
    assert loadmat(BytesIO(download(api, job_id, "mat")), squeeze_me=True)["labels"][0].tolist() == users
    unknown = api.get(f"/v1/jobs/{job_id}/result", params={"format": "matlab"})
    assert "did you mean 'mat'?" in problem_of(unknown, 422)["detail"]
