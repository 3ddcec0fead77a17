"""The Python client, against the service."""

import subprocess
import sys
from io import BytesIO
from uuid import uuid4

import numpy as np
import pandas as pd
import polars as pl
import pytest
import tensorly
from scipy.sparse import coo_array

import trecs_client
from tests.files.support import labelled, written
from tests.support.planting import error_of, measure, plant, slow_request
from tests.support.reports import RANKS, job_reporting
from trecs_client import Client, fill_plan
from trecs_core import Dense, Entries

TENSOR = plant((6, 7, 8), 2)
GAPS = np.random.default_rng(0).random(TENSOR.shape) < 0.3
WITH_GAPS = np.where(GAPS, np.nan, TENSOR)
RECORDS = labelled(WITH_GAPS, [f"00{k}" for k in range(6)], range(7), pd.date_range("2024-01-01", periods=8))
FRAME = pd.DataFrame(RECORDS)
SHAPE = {"shape": TENSOR.shape}

INPUTS = {
    "array": (WITH_GAPS, {}),
    "masked array": (np.ma.array(np.where(GAPS, 99, TENSOR), mask=GAPS), {}),
    "nested lists": (np.where(GAPS, None, TENSOR).tolist(), {}),
    "open file": (BytesIO(written(np.save, WITH_GAPS)), {}),
    "pandas": (FRAME.astype({"rating": "Float64", "user": "category"}), {}),
    "pandas with an index": (FRAME.set_index(["user", "item"]), {"modes": ("user", "item", "time")}),
    "polars": (pl.DataFrame(FRAME.to_dict("list")), {"value": "rating"}),
    "columns": ({name: FRAME[name].to_numpy() for name in FRAME}, {}),
    "records": (RECORDS, {}),
    "sparse": (coo_array(np.where(GAPS, 0, TENSOR)), {}),
    "dicts": (measure(TENSOR, "slice", 1.0), SHAPE),
    "dense": (Dense(values=WITH_GAPS), SHAPE),
    "request": ({**SHAPE, "measurements": [Entries(indices=np.argwhere(~GAPS), values=TENSOR[~GAPS])]}, {}),
}


@pytest.mark.parametrize("name", INPUTS)
def test_whatever_a_user_has_is_recovered(client, name):
    data, options = INPUTS[name]
    result = client.recover(data, rank=np.int64(2), **options)
    np.testing.assert_allclose(tensorly.cp_to_tensor(result), TENSOR, atol=1e-8)
    assert result.report.verdict == "exact"


def test_from_a_path_to_predictions_and_recommendations(client, tmp_path):
    FRAME.assign(note="x").to_csv(tmp_path / "données.csv", index=False)
    seen, name = [], f"m{uuid4().hex}"
    result = client.recover(
        tmp_path / "données.csv", modes=["user", "item", "time"], rank=2, progress=seen.append
    )
    assert (seen[-1].status, seen[-1].progress.fraction) == ("succeeded", 1.0)
    assert result.report.source["file"] == "données.csv"
    assert result.report.warnings[0].code == "rows_without_value"
    assert result.modes[0].labels[:2] == ["000", "001"]

    np.testing.assert_allclose(client.predict(result, np.argwhere(GAPS)).values, TENSOR[GAPS], atol=1e-8)
    model = client.publish(name, result)
    assert model in client.models()
    rows = pd.DataFrame({"user": ["001", "new"], "item": [2.0, 2.0], "time": "2024-01-04", "note": np.nan})
    found = client.predict(name, rows)
    assert (found.values[0], found.unknown) == (pytest.approx(TENSOR[1, 2, 3]), [[], ["user"]])
    best = client.recommend(
        model, {"user": "001", "time": "2024-01-04"}, n=3, exclude_seen=False, exclude={0}
    )
    assert [item.id for item in best] == [str(k) for k in np.argsort(-TENSOR[1, :, 3]) if k][:3]

    np.testing.assert_allclose(client.tensor(result, ":,:,3"), TENSOR[:, :, 3], atol=1e-8)
    client.save(result, tmp_path / "whole.npy")
    np.testing.assert_allclose(np.load(tmp_path / "whole.npy"), TENSOR, atol=1e-8)
    client.unpublish(name)
    client.delete(result)
    with pytest.raises(trecs_client.NotFoundError, match="There is no job"):
        client.job(result)


@pytest.mark.parametrize("kind", ["slice", "projection"])
def test_a_plan_is_filled_from_an_array_or_a_function(client, kind):
    tensor = plant((12, 13, 14), 2)
    plan = client.plan(tensor.shape, 2, kind)
    request = fill_plan(plan, lambda indices: tensor[tuple(indices.T)])
    assert request == fill_plan(plan, tensor)
    assert error_of(*client.recover(request), tensor) < 1e-8
    with pytest.raises(trecs_client.InvalidInputError, match="has shape"):
        fill_plan(plan, TENSOR)
    with pytest.raises(trecs_client.InvalidInputError, match="fill_plan"):
        client.submit(plan)


def test_a_wait_can_time_out_and_a_job_be_canceled_or_fail(client):
    job = client.submit(request := slow_request())
    with pytest.raises(trecs_client.WaitTimeoutError) as caught:
        client.wait(job, timeout=0.05)
    assert not caught.value.job.has_ended
    with pytest.raises(trecs_client.ConflictError, match="still"):
        client.result(job)
    assert client.cancel(job).status == "canceled"
    assert job.id in [each.id for each in client.jobs("canceled")]
    with pytest.raises(trecs_client.JobCanceledError):
        client.wait(job.id)
    with pytest.raises(trecs_client.JobFailedError, match="past its limit") as caught:
        client.recover(request, timeout_s=0.001)
    assert caught.value.job.error["code"] == "timeout"


@pytest.mark.parametrize(
    ("data", "options", "words"),
    [
        (TENSOR, {"rnak": 2}, "/rnak: unknown field 'rnak'; did you mean 'rank'?"),
        (TENSOR * 1j, {}, "complex numbers"),
        (Entries(indices=[[0, 0, 0]], values=[np.nan]), SHAPE, "/measurements/0/values/0"),
        ("no/such/file.csv", {}, "Cannot read no/such/file.csv"),
        (object(), {}, "This object cannot be submitted"),
        ({"shape": [2, 2], "rank": 1}, {}, "'rank' is no column"),
    ],
)
def test_bad_input_carries_the_words_of_its_refusal(client, data, options, words):
    with pytest.raises(trecs_client.InvalidInputError) as caught:
        client.submit(data, **options)
    assert words in str(caught.value)


def test_the_import_loads_nothing_heavy():
    script = "import sys, trecs_client; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert {"scipy", "numba", "pandas", "polars", "pydantic"}.isdisjoint(loaded)
    above_the_base = {name for name in loaded if name.count(".") > 1 and name.startswith("trecs_core")}
    above_the_base -= {name for name in loaded if name.startswith("trecs_core.base")}
    assert above_the_base == {"trecs_core.request.keywords", "trecs_core.results.shown"}


def test_the_goal_goes_out_and_the_options_and_steps_come_back(client):
    result = client.recover(FRAME, goal="components", rank=2)
    assert (result.report.goal, result.report.steps[0].rank) == ("components", 2)
    assert client.job(result.job).options["goal"] == "components"


@pytest.mark.parametrize("last", ["é", "ends in \0"])
def test_a_large_result_comes_whole(client, api, last):
    users = [*map(str, range(400)), last]
    log = {"user": users * 3, "item": [*"abcde"] * 240 + [*"abc"], "on": [None, "tv", "tv"] * 401}
    features = {"user": [{"user": f"new {k}", "club": k % 2} for k in range(100_000)]}
    result = client.recover(pl.DataFrame(log), features=features)
    whole = api.result(result.job)
    assert result.report.degrees_of_freedom > 100_000
    assert [vars(mode) for mode in result.modes] == whole["modes"]
    assert [each.tolist() for each in (result.weights, *result.factors)] == [
        whole["weights"],
        *whole["factors"],
    ]


def test_fill_gives_arrays_and_tables_back(client, tmp_path):
    result = client.recover(WITH_GAPS, rank=2, smooth=[])
    assert client.job(result).options["smooth"] == []
    masked = np.ma.array(TENSOR, np.float32, mask=GAPS)
    for data in (WITH_GAPS, coo_array(np.where(GAPS, 0, TENSOR)), masked):
        filled = client.fill(result, data)
        assert (filled.gaps, filled.job, filled.to_array().dtype) == (GAPS.sum(), result.job, data.dtype)
        np.testing.assert_allclose(filled.to_array(), TENSOR, atol=1e-5)
    with pytest.raises(trecs_client.InvalidInputError, match=r"an array comes back as \.npy"):
        filled.save(tmp_path / "filled.csv")
    with pytest.raises(trecs_client.InvalidInputError, match="not a request or measurements"):
        client.fill(result, [Dense(values=WITH_GAPS)])

    client.fill(client.recover(FRAME, rank=2, goal="components"), FRAME).save(tmp_path / "filled.csv")
    table = pd.read_csv(tmp_path / "filled.csv", dtype={"user": str}, parse_dates=["time"])
    assert table.drop(columns="rating").to_dict() == FRAME.drop(columns="rating").to_dict()
    np.testing.assert_allclose(table["rating"], TENSOR.ravel(), atol=1e-7)


def test_a_frame_keeps_a_day_that_has_only_nan(client):
    frame = FRAME.assign(rating=FRAME["rating"].where(FRAME["time"] != "2024-01-04"))
    result = client.recover(frame, rank=2, goal="components", smooth=["time"])
    assert result.modes[2].labels[3] == "2024-01-04T00:00:00"


def test_the_report_has_the_expected_error_the_smooth_modes_and_the_ranks(start_service, redis):
    api = start_service()
    with Client(str(api.base_url)) as own:
        job = own.job(job_reporting(api, redis, expected_error=0.03, smooth=[1], ranks=RANKS))
    assert (job.report.expected_error, job.report.smooth, job.report.ranks) == (0.03, [1], RANKS)
    for name in ("expected_error", "smooth", "ranks"):  # as an earlier service answers
        del job.json["report"][name]
    assert (job.report.expected_error, job.report.smooth, job.report.ranks) == (None, [], [])
