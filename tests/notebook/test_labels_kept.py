"""Frames and xarray objects in `recover` and `project`, and the faults in them."""

import numpy as np
import pandas as pd
import polars as pl
import pytest
import xarray as xr

from tests.support.planting import plant
from trecs_core import Entries, InputError, Model, recover, recover_records

TENSOR = plant((9, 7, 6), 2)
_random = np.random.default_rng(0)
GIVEN = np.where(_random.random(TENSOR.shape) < 0.2, np.nan, TENSOR)
COORDS = {"sample": list("ihgfedcba"), "depth": np.array([0.9, 0.7, 0.8, 0.1, 0.3, 0.2, 0.5], np.float32)}
ARRAY = xr.DataArray(GIVEN, COORDS, ("sample", "depth", "channel"))
FRAME = pd.DataFrame(TENSOR[:, :, 0], [5, 3, 9, 1, 8, 2, 7, 4, 6], list("gfedcba"))
LONG = ARRAY.to_dataframe("y").reset_index()


def test_a_data_array_keeps_its_names_its_labels_and_its_order():
    result = recover(ARRAY, rank=2)
    assert [each.name for each in result.modes] == list(ARRAY.dims)
    assert [each.labels[:2] for each in result.modes] == [["i", "h"], ["0.9", "0.7"], ["0", "1"]]
    assert result.report.goal == "components"
    np.testing.assert_allclose(result.model.to_tensor(), TENSOR, atol=1e-8)


def test_every_part_of_a_result_is_in_that_order():
    noisy = ARRAY + _random.normal(0, 0.001, TENSOR.shape)
    noisy[2, 1, 3] = 50
    order = np.argsort(COORDS["depth"])
    result, rising = (recover(each, rank=2, robust=True, suggest=3) for each in (noisy, noisy[:, order]))
    [wild] = [each for each in result.outliers if each.value == 50]
    assert (wild.indices, wild.record["depth"], wild.position) == ([2, 1, 3], "0.7", 2 * 42 + 6 + 3)
    assert np.isnan(noisy.values[tuple(result.suggestions.indices.T)]).all()
    ours, theirs = (each.diagnostics().modes[1] for each in (result, rising))
    np.testing.assert_allclose(ours.residual[order], theirs.residual, rtol=0.05)
    cells = [{"sample": "a", "depth": depth, "channel": 0} for depth in COORDS["depth"]]
    np.testing.assert_allclose(*(each.predict(records=cells).std for each in (result, rising)), rtol=0.5)


@pytest.mark.parametrize("kind", [lambda frame: frame, pl.from_pandas])
@pytest.mark.parametrize("options", [{}, {"rank": 2, "smooth": [1]}])
def test_a_frame_of_numbers_is_the_matrix_that_it_was(kind, options):
    result = recover(kind(FRAME), **options)
    assert (result.report.goal, result.modes[1].labels) == ("components", list(FRAME))
    np.testing.assert_allclose(result.model.to_tensor(), FRAME, atol=1e-8)
    assert recover(pd.DataFrame(FRAME.to_numpy())).modes is None


def test_numbers_that_look_like_labels_get_a_remedy_that_works():
    frame = ARRAY.to_series().unstack()
    assert "give `modes`, from 'sample', 'depth'" in recover(frame, rank=2).report.warnings[0].detail
    result = recover(frame, modes=["sample", "depth"], rank=2)
    assert (result.model.shape, result.report.verdict) == (TENSOR.shape, "exact")


def test_a_forecast_of_variables_goes_on_from_the_latest_time():
    steps = np.arange(40.0)
    times = pd.date_range("2024-01-01", periods=40)
    data = xr.Dataset({"up": ("time", steps), "down": ("time", -1000 * steps)}, {"time": times})
    result = recover(data.isel(time=slice(None, None, -1)), forecast=1)
    assert [each.label for each in result.report.variables] == ["up", "down"]
    assert result.forecast().records[1] == {"time": "2024-02-10T00:00:00", "variable": "down"}
    np.testing.assert_allclose(result.forecast().values, [40, -40_000], rtol=0.03)


def test_a_log_with_times_for_its_index_is_ranked():
    log = pd.DataFrame({"user": _random.choice(list("abcd"), 60), "item": _random.choice(list("uvwxyz"), 60)})
    report = recover(log.set_axis(pd.date_range("2024", periods=60, freq="7min"))).report
    assert (report.goal, report.columns.timestamp, report.columns.contexts) == ("ranking", "time", [])


def test_new_samples_are_matched_by_their_labels():
    result = recover(ARRAY[2:], rank=2)
    expected = result.project(GIVEN[:2]).scores
    turned = ARRAY[:2, ::-1].transpose()
    for data in (turned, turned.to_series().unstack("channel")):
        found = result.project(data)
        order = [found.labels.index(label) for label in "ih"]
        np.testing.assert_allclose(found.scores[order], expected, atol=1e-9)
    assert result.project(turned.sel(sample="h")).labels == ["h"]
    with pytest.raises(InputError, match="/data: has the modes"):
        result.project(turned.rename(depth="x", channel="y"))
    matrix = recover(FRAME, rank=2)
    np.testing.assert_allclose(matrix.project(FRAME.iloc[:2, ::-1]).scores, matrix.factors[0][:2], atol=1e-9)


def test_a_record_with_nan_is_a_gap_whose_place_stays():
    rows = LONG.assign(y=LONG["y"].where(LONG["channel"] != 2))
    result = recover_records(rows, value="y", rank=2, goal="components", smooth=["channel"])
    assert result.model.shape == TENSOR.shape
    assert f"Left out {rows['y'].isna().sum()} of the rows" in result.report.warnings[0].detail
    marked = rows.assign(y=[("?" if k % 2 else -9) if y != y else y for k, y in enumerate(rows["y"])])
    again = recover_records(marked, value="y", rank=2, goal="components", smooth=[2], missing=["?", -9])
    assert again.model.distance(result.model) == pytest.approx(0, abs=1e-9)
    last = rows["y"].last_valid_index()
    with pytest.raises(InputError, match=f"/records/{last}/y: "):
        recover_records(rows.assign(y=rows["y"].mask(rows.index == last, np.inf)), value="y")


@pytest.mark.parametrize(
    ("call", "pointer"),
    [
        (lambda: recover(np.array([[1, 2], [np.inf, 3]])), "/data/1/0"),
        (lambda: recover([[1, 2], [3]]), "/data"),
        (lambda: recover([[1, 2], [0.5, np.nan]], loss="poisson"), "/data/1/0"),
        (lambda: recover(pd.DataFrame({"b": [1, None], "a": [3, 0.5]}), loss="poisson"), "/data/1/a"),
        (lambda: recover((3, 4, 5)), "/measurements"),
        (lambda: recover((2, 2), [], missing=0), "/missing"),
    ],
)
def test_a_fault_points_at_what_was_given(call, pointer):
    with pytest.raises(InputError) as caught:
        call()
    assert [each.pointer for each in caught.value.faults] == [pointer]


@pytest.mark.parametrize(
    "call",
    [
        lambda: recover(1j * TENSOR),
        lambda: recover([[np.complex64(1j), None], [1, 2]]),
        lambda: recover(1j * FRAME),
        lambda: recover(xr.Dataset({"a": ARRAY, "b": 1j * ARRAY})),
        lambda: recover(LONG.assign(y=1j)),
        lambda: recover((2, 2), [Entries(indices=[[0, 0]], values=[1j])]),
        lambda: recover_records(LONG.assign(y=1j), value="y"),
        lambda: recover_records([{"a": 1, "b": 2, "y": 1j}], value="y"),
        lambda: recover(FRAME, rank=2).project(1j * FRAME.to_numpy()),
        lambda: Model.from_factors([[[1j]], [[1]]]),
    ],
)
def test_complex_numbers_are_refused_by_name(call):
    with pytest.raises(InputError, match="has complex numbers"):
        call()
