"""Frames and xarray objects through the client, and its result in a notebook."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from tests.support.planting import plant
from trecs_client import InvalidInputError
from trecs_core import load

TENSOR = plant((6, 7, 5), 2)
GIVEN = np.where(np.random.default_rng(0).random(TENSOR.shape) < 0.2, np.nan, TENSOR)
DAYS = pd.date_range("2024-01-01", periods=6)
COORDS = {"time": DAYS, "lat": np.arange(7.0)[::-1], "site": list("edcba")}
ARRAY = xr.DataArray(GIVEN, COORDS, name="level", attrs={"scale_factor": 3})
SERIES = ARRAY.to_series()


def test_a_data_array_keeps_its_labels_and_its_order(client, tmp_path):
    result = client.recover(ARRAY, rank=2)
    rebuilt = xr.dot(*result.to_xarray().values(), dim="component")
    xr.testing.assert_allclose(rebuilt, xr.DataArray(TENSOR, COORDS), atol=1e-8)
    np.testing.assert_allclose(client.fill(result, ARRAY).to_array(), TENSOR, atol=1e-8)
    assert str(result).splitlines()[0].split() == ["job", result.job]
    assert result.job in result._repr_html_()
    for save in (result.save, lambda path: client.save(result, path)):
        save(tmp_path / "result.npz")
        assert load(tmp_path / "result.npz").to_frame().equals(result.to_frame())


def test_the_variables_of_a_dataset_are_a_mode(client):
    data = xr.Dataset({"a": ARRAY, "b": 2 * ARRAY.transpose()})
    assert client.recover(data, rank=2).modes[-1].labels == ["a", "b"]
    assert client.recover(data, rank=2, value="b").model.shape == TENSOR.shape[::-1]


@pytest.mark.parametrize(
    ("frame", "shape"),
    [
        (pd.DataFrame(GIVEN[:, :, 0], DAYS, list("abcdefg")), (6, 7)),
        (SERIES, TENSOR.shape),
        (SERIES.unstack().rename_axis([None, None]), TENSOR.shape),
        (SERIES.unstack(["lat", "site"]), (6, 35)),
        (SERIES.reset_index().pivot_table(["level"], "time", "site"), (6, 5)),
    ],
)
def test_the_index_gives_labels(client, frame, shape):
    result = client.recover(frame, rank=2, goal="components")
    assert (result.model.shape, result.to_frame("time").index.tolist()) == (shape, DAYS.tolist())


def test_an_index_that_only_names_records_is_no_mode(client):
    frame = SERIES.reset_index().rename(index="r{}".format)
    assert client.recover(frame, value="level", rank=2, goal="components").model.shape == TENSOR.shape


@pytest.mark.parametrize("data", [np.ma.masked_invalid(1j * GIVEN), 1j * ARRAY, 1j * SERIES])
def test_complex_numbers_are_refused_by_name(client, data):
    with pytest.raises(InvalidInputError, match="complex numbers"):
        client.submit(data)


def test_a_model_of_a_grid_knows_its_cells_as_pandas_spells_them(client):
    whole = np.einsum("i,j,k->ijk", np.arange(1.0, 6), np.arange(2.0, 6), np.arange(1.0, 4))
    edges = {"time": pd.date_range("2020-01-01", periods=5), "lat": np.linspace(60, 20.3, 4, dtype="f4")}
    grid = xr.DataArray(whole, edges, ("time", "lat", "lon"), "%RH")
    result, rows = client.recover(grid, rank=1), grid.to_dataframe("v").reset_index()
    np.testing.assert_allclose(client.predict(result, records=rows.drop(columns="v")).values, rows.v)
    np.testing.assert_allclose(client.project(result, grid[2]).scores, result.factors[0][2:3])


def test_the_largest_whole_number_of_a_grid_is_no_gap(client):
    grid = xr.DataArray(np.outer([1, 3, 5], [1, 3, 13107]).astype("u2"))
    assert client.recover(grid, rank=1).report.measurements == 9


def test_a_row_of_a_frame_is_one_sample(client):
    frame = pd.DataFrame(np.outer(np.arange(1.5, 7), [1.0, 2, 4, 3]), [*"mnopqr"], [*"dcba"])
    result = client.recover(frame, rank=1)
    np.testing.assert_allclose(client.project(result, frame.iloc[1]).scores, result.factors[0][1:2])
