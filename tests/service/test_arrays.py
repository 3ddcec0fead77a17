"""Smooth modes and filled files, over HTTP."""

import gzip
from io import BytesIO
from uuid import uuid4

import numpy as np
import pytest

from tests.files.support import labelled, upload, written
from tests.support.api import problem_of
from tests.support.planting import dense, plant
from tests.support.reports import job_reporting

TENSOR = plant((6, 7, 8), 2)
GAPS = np.random.default_rng(0).random(TENSOR.shape) < 0.2
RECORDS = labelled(TENSOR, "abcdef", "ghijklm", range(8))
TABLE = "user,item,time,rating\n" + "".join(",".join(map(str, row.values())) + "\n" for row in RECORDS)
ARRAY = written(np.save, TENSOR)


def fill(api, ref, content, **fields):
    return api.post(f"/v1/models/{ref}/fill", files={"file": ("upload.bin", content)}, data=fields)


@pytest.mark.parametrize(
    ("content", "given", "shown"),
    [
        (ARRAY, "", "auto"),
        (ARRAY, "auto", "auto"),
        (ARRAY, "None", []),
        (ARRAY, "[]", []),
        (ARRAY, "1, 2", [1, 2]),
        (ARRAY, "[2]", [2]),
        (TABLE, "time", ["time"]),
        (TABLE, '["time"]', ["time"]),
    ],
    ids=lambda each: str(each)[:10],
)
def test_the_form_takes_smooth_and_the_job_shows_it(api, content, given, shown):
    job = upload(api, content, smooth=given, rank="2", goal="components").json()
    assert job["options"]["smooth"] == shown
    assert api.ended(job["id"])["status"] == "succeeded"


def test_json_takes_smooth_and_names_a_mode_that_does_not_exist(api):
    tensor = {"shape": TENSOR.shape, "measurements": dense(TENSOR), "rank": 2}
    records = {"records": RECORDS, "value": "rating", "rank": 2, "goal": "components"}
    assert api.post("/v1/jobs", json=tensor | {"smooth": [2]}).json()["options"]["smooth"] == [2]
    assert api.post("/v1/jobs/records", json=records | {"smooth": ["time"]}).json()["options"]["smooth"] == [
        "time"
    ]
    refusals = {
        "/smooth/1: there is no mode 3": api.post("/v1/jobs", json=tensor | {"smooth": [0, 3]}),
        '/smooth: must be "auto", or a list': api.post("/v1/jobs", json=tensor | {"smooth": True}),
        "/smooth/0: unknown mode 'tim'": api.post("/v1/jobs/records", json=records | {"smooth": ["tim"]}),
        "/smooth/0: there is no mode 7": upload(api, ARRAY, smooth="7"),
        "/smooth/0: needs an order": upload(api, TABLE, smooth="item"),
        "/smooth: is given twice": upload(api, ARRAY, smooth=["auto", "1"]),
    }
    for words, response in refusals.items():
        assert problem_of(response, 422)["detail"].startswith(words)


def test_a_named_model_fills_its_own_file_with_no_field_repeated(api):
    array, name = np.where(GAPS, -999, TENSOR), f"m{uuid4().hex}"
    content = written(np.savez, measured=array, other=TENSOR)
    job = upload(api, content, missing="-999", variable="measured", rank="2", publish_as=name).json()
    assert api.ended(job["id"])["report"]["source"]["fields"] == {"missing": "-999", "variable": "measured"}
    answer = fill(api, name, content)
    assert (answer.headers["Trecs-Gaps-Filled"], answer.headers["Trecs-Job"]) == (str(GAPS.sum()), job["id"])
    found = np.load(BytesIO(answer.content))
    assert found[~GAPS].tobytes() == array[~GAPS].tobytes()
    np.testing.assert_allclose(found, TENSOR, atol=1e-7)
    other = problem_of(fill(api, name, written(np.save, TENSOR[:, :5])), 422)
    assert "6 × 5 × 8, and the model's is 6 × 7 × 8" in other["detail"]
    problem_of(fill(api, "no-such-model", content), 404)
    problem_of(api.post(f"/v1/models/{name}/fill", json={}), 415)


def test_a_table_is_filled_with_what_predict_gives(api):
    noisy = np.where(GAPS, np.nan, np.random.default_rng(1).normal(TENSOR, 0.1))
    rows = labelled(noisy, "abcdef", "ghijklm", range(8))
    lines = ["i;j;time;rating", *(";".join(map(str, row.values())).replace("nan", "") for row in rows)]
    text = "\r\n".join(lines).replace(".", ",")
    job_id = api.ended(upload(api, text).json()["id"])["id"]
    answer = fill(api, job_id, text, rank="3")  # the whole form of a submission will do
    assert answer.headers["Content-Type"] == "text/csv; charset=utf-8"
    pairs = list(zip(text.split("\r\n"), answer.text.split("\r\n"), strict=True))
    assert [old for old, new in pairs if old != new] == [old for old, _ in pairs if old.endswith(";")]
    values = [float(new.removeprefix(old).replace(",", ".")) for old, new in pairs if old != new]
    predicted = api.post(f"/v1/models/{job_id}/predict", json={"indices": np.argwhere(GAPS).tolist()})
    assert values == pytest.approx(predicted.json()["values"], rel=1e-12)
    modes = api.get(f"/v1/models/{job_id}/modes").json()["modes"]
    assert [mode.get("positions") for mode in modes] == [None, None, list(range(8))]


def test_a_fill_is_held_to_the_limits_of_an_upload(start_service, redis):
    api = start_service(max_body_bytes=20_000)
    job_id, large = job_reporting(api, redis), written(np.save, np.zeros((40, 50, 6)))
    for content in (large, gzip.compress(large)):
        assert "TRECS_MAX_BODY_BYTES" in problem_of(fill(api, job_id, content), 413)["detail"]
    waiting = upload(api, ARRAY).json()["id"]
    assert "still queued" in problem_of(fill(api, waiting, ARRAY), 409)["detail"]
