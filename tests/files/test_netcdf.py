"""netCDF, as xarray and netCDF4 write it."""

import gzip
from dataclasses import replace
from io import BytesIO

import h5py
import netCDF4
import numpy as np
import pandas as pd
import pytest
import xarray as xr

from tests.files.support import opened, refusal_of, upload, warnings_of, written
from trecs_client import InvalidInputError
from trecs_core import recover
from trecs_service.filling.files import filled_file
from trecs_service.formats.fields import Fields
from trecs_service.formats.reading import Reading, TooLargeError

DIMS = ("time", "lat", "lon")
COORDS = {
    "time": pd.date_range("2024-02-27", periods=8),
    "lat": np.float32([0.7, 0.6, 0.5, 0.4, 0.3, 0.2, 0.1]),
    "lon": np.arange(6.0),
}
WHOLE = np.einsum("i,j,k->ijk", np.linspace(1, 2, 8), np.linspace(5, 3, 7), [3, 1, 4, 1, 5, 9.0])
GAPS = np.random.default_rng(0).random(WHOLE.shape) < 0.2
HOLED = np.where(GAPS, np.nan, WHOLE)
PACKED = {"dtype": "int16", "scale_factor": 0.01, "add_offset": 40.0, "_FillValue": -32767}
FLAVOURS = ["NETCDF4", "NETCDF4_CLASSIC", "NETCDF3_CLASSIC", "NETCDF3_64BIT_OFFSET", "NETCDF3_64BIT_DATA"]


def grid(**variables):
    return xr.Dataset({name: (DIMS, each) for name, each in variables.items()}, COORDS)


def saved(dataset, **options):
    return bytes(dataset.to_netcdf(engine="netcdf4", **options))


def loaded(data, **options):
    return xr.load_dataset(data, engine="netcdf4", **options)


def labels_in(data, **fields):
    return {mode.name: mode.labels for mode in opened(data, **fields)[0].modes}


def filled(data, result, **fields):
    return filled_file(data, Reading("upload", Fields(**fields), 2**24), result, 2**24)


@pytest.fixture(scope="module")
def bare():
    return recover(WHOLE.shape, [{"kind": "dense", "values": WHOLE}], rank=1)


@pytest.fixture(scope="module")
def model(client):
    job = client.submit(saved(grid(t2m=HOLED)), rank=1, goal="components")
    client.wait(job)
    return job.id


def test_coordinates_are_labels_in_the_order_of_the_file():
    found, reading = opened(gzip.compress(saved(grid(t2m=HOLED), encoding={"t2m": PACKED})))
    time, lat, lon = found.modes
    assert (time.name, time.labels[1:4]) == ("time", ["2024-02-28", "2024-02-29", "2024-03-01"])
    assert (lat.labels[::3], lon.labels[:2]) == (["0.7", "0.4", "0.1"], ["0", "1"])
    np.testing.assert_allclose(found.values, HOLED, atol=0.005)
    assert (reading.facts["format"], reading.facts["variable"]) == ("netcdf", "t2m")


@pytest.mark.parametrize(
    ("cells", "attributes", "labels"),
    [
        ([58, 59], {"units": "days since 2001-01-01", "calendar": "360_day"}, "2001-02-29 2001-02-30"),
        ([58, 59], {"units": "days since 2004-01-01", "calendar": "noleap"}, "2004-02-28 2004-03-01"),
        (
            np.float32([0, 1 / 24]),
            {"units": "days since 2024-1-1"},
            "2024-01-01T00:00:00 2024-01-01T01:00:00",
        ),
        ([0, 86_400e9], {"units": "nanoseconds since 2024-01-01"}, "2024-01-01 2024-01-02"),
        ([3, 4], {"units": "months since 2024-01-01"}, "3 4"),
        (["Zürich", "Bern"], {}, "Zürich Bern"),
        ([b"Thun", b"Biel "], {}, "Thun Biel"),
        ([5, 5], {}, "0 1"),
        ([5, np.nan], {}, "0 1"),
    ],
)
@pytest.mark.parametrize("flavour", ["NETCDF4", "NETCDF3_64BIT"])
def test_kinds_of_coordinate(cells, attributes, labels, flavour):
    dataset = xr.Dataset({"v": (("a", "one", "b"), np.ones((2, 1, 3)))}, {"a": ("a", cells, attributes)})
    data = saved(dataset, format=flavour)
    assert labels_in(data) == {"a": labels.split(), "one": ["0"], "b": ["0", "1", "2"]}


def test_names_of_stations_label_their_dimension():
    dataset = xr.Dataset({"v": (("station", "b"), np.ones((2, 3)))}, {"name": ("station", ["Thun", "Biel"])})
    assert labels_in(saved(dataset))["station"] == ["Thun", "Biel"]


def test_variables_on_one_grid_are_a_mode_and_those_that_describe_them_are_none():
    dataset = grid(u=HOLED, v=-HOLED, quality=GAPS.astype("i1"), error=WHOLE, is_land=GAPS)
    dataset = dataset.assign(v=dataset.v.transpose("lon", "time", "lat"), height=(DIMS[1:], WHOLE[0]), crs=0)
    dataset.quality.attrs["flag_values"], dataset.u.attrs["ancillary_variables"] = [0, 1], "error"
    np.testing.assert_array_equal(opened(data := saved(dataset))[0].values, np.stack([HOLED, -HOLED], -1))
    assert labels_in(data)["variable"] == ["u", "v"]
    assert "'height' (7 × 6)" in warnings_of(data)["variables_left_out"]
    assert list(labels_in(data, variable="height")) == ["lat", "lon"]
    assert labels_in(data, variable="V, error")["variable"] == ["v", "error"]
    np.testing.assert_array_equal(opened(data, variable="u", std="error")[0].std, WHOLE)
    assert "different grids" in refusal_of(data, variable="u,height")
    assert "no variable 'w'" in refusal_of(data, variable="w")


def test_grids_of_one_order_need_variable_which_is_a_path():
    data = saved(xr.DataTree.from_dict({"a": grid(x=HOLED), "b": grid(x=WHOLE).isel(lon=[0, 1])}))
    assert "several grids: 'a/x' (8 × 7 × 6), 'b/x' (8 × 7 × 2)" in refusal_of(data)
    assert labels_in(data, variable="/b/x")["lon"] == ["0", "1"]


def test_the_public_files(public_data):
    def read(name):
        return opened((public_data / "awkward/written" / name).read_bytes())

    for name in ("nc4_nofill.nc", "nc4_unlimited.nc", "xr_curvi.nc"):
        found, reading = read(name)
        with netCDF4.Dataset(public_data / "awkward/written" / name) as file:
            np.testing.assert_array_equal(found.values, file[reading.facts["variable"]][:].filled(np.nan))
    assert reading.facts["variable"] == "sst"
    expected = xr.load_dataset(public_data / "awkward/written/xr_humidity_range.nc").t2m
    np.testing.assert_allclose(read("xr_humidity_range.nc")[0].values, expected, rtol=1e-6)
    found, reading = read("ad_visium.h5ad")
    assert (reading.facts["variable"], found.shape) == ("X", (30, 12))


@pytest.mark.parametrize("valid", [np.int16([-4000, 1000]), [-4000, 1000], np.float32([0, 50]), [0, 50]])
def test_a_valid_range_in_either_units_holds_for_filled_values_too(valid, bare):
    dataset = grid(t2m=HOLED)
    dataset.t2m.attrs["valid_range"] = valid
    data = saved(dataset, encoding={"t2m": PACKED | {"add_offset": 40.0 if valid[0] else 0.0}})
    np.testing.assert_array_equal(np.isnan(opened(data)[0].values), GAPS | (WHOLE.round(2) > 50))
    np.testing.assert_allclose(loaded(filled(data, bare).data).t2m, WHOLE.clip(max=50), atol=0.0051)


@pytest.mark.parametrize("flavour", FLAVOURS)
def test_a_filled_file_has_its_flavour_and_all_else(flavour, bare, tmp_path):
    with netCDF4.Dataset(tmp_path / "old.nc", "w", format=flavour) as file:
        file.setncatts({f"note_{k}": "ä long header" for k in range(300)})
        for name, length in zip((*DIMS, "letter"), (None, 7, 6, 2), strict=True):
            file.createDimension(name, length)
        file.createVariable("site", "S1", ("lon", "letter"))[:] = np.full((6, 2), b"x")
        file.createVariable("crs", "i4").grid_mapping_name = "latitude_longitude"
        values = file.createVariable("t2m", "i2", DIMS, fill_value=-99, zlib=True)
        values.setncatts({"scale_factor": np.float32(0.01), "units": "K"})
        values[:] = np.ma.masked_array(WHOLE, GAPS)
        if flavour == "NETCDF4":
            group = file.createGroup("about")
            group.createVariable("names", str, ("letter",))[:] = np.array(["a", "βγ"], object)
            group.createVariable("kind", file.createEnumType("u1", "sky", {"clear": 0}), ("letter",))[:] = 0
            group.createVariable("pair", group.createCompoundType(np.dtype("f4,i4"), "two"))[...] = (1, 2)
    (tmp_path / "new.nc").write_bytes(filled(data := (tmp_path / "old.nc").read_bytes(), bare).data)
    with netCDF4.Dataset(tmp_path / "old.nc") as old, netCDF4.Dataset(tmp_path / "new.nc", "a") as new:
        assert (new.data_model, vars(new), str(new.dimensions)) == (flavour, vars(old), str(old.dimensions))
        assert (str(new.variables), new["t2m"].filters()) == (str(old.variables), old["t2m"].filters())
        np.testing.assert_array_equal(new["t2m"][:][~GAPS], old["t2m"][:][~GAPS])
        np.testing.assert_allclose(new["t2m"][:].filled(np.nan), WHOLE, atol=0.0051)
        for name in ["site", *["about/names", "about/kind", "about/pair"] * (flavour == "NETCDF4")]:
            assert new[name][:].tolist() == old[name][:].tolist()
    for end in (len(data.rstrip(b"\0")) - 8, len(data) // 3, 6):
        assert "/file" in refusal_of(data[:end])


def test_a_filled_value_fits_its_type_and_marks_no_gap(bare):
    stored = np.where(GAPS, 20, WHOLE.round().clip(21, 63) * 2).astype("i1")
    dataset = xr.Dataset({"v": (DIMS, stored, {"scale_factor": 0.5, "missing_value": [20, 127]})})
    found = loaded(filled(saved(dataset), bare).data, mask_and_scale=False).v.values[GAPS]
    assert not np.isin(found, [20, 127]).any()
    np.testing.assert_allclose(found, (2 * WHOLE[GAPS]).clip(max=127), atol=1.5)


def test_a_model_that_was_fitted_to_it_as_hdf5_fills_it_as_an_array(bare):
    earlier = replace(bare, report=replace(bare.report, source={"format": "hdf5", "variable": "t2m"}))
    np.testing.assert_allclose(np.load(BytesIO(filled(saved(grid(t2m=HOLED)), earlier).data)), WHOLE)


@pytest.mark.parametrize("kind", ["link", "storage", "virtual"])
def test_no_other_file_is_read(kind, tmp_path):
    with h5py.File(other := tmp_path / "other.h5", "w") as file:
        file["x"] = WHOLE
    with h5py.File(data := BytesIO(saved(grid(t2m=HOLED))), "r+") as file:
        if kind == "link":
            file["x"] = h5py.ExternalLink(other, "x")
        elif kind == "storage":
            file.create_dataset("x", (2, 2), "u1", external=[(other, 0, 4)])
        else:
            layout = h5py.VirtualLayout(WHOLE.shape, float)
            layout[:] = h5py.VirtualSource(str(other), "x", WHOLE.shape)
            file.create_virtual_dataset("x", layout)
    assert "outside the file" in refusal_of(data.getvalue(), variable="x")
    np.testing.assert_array_equal(opened(data.getvalue())[0].values, HOLED)


def test_sizes_are_checked_before_reading(tmp_path):
    with netCDF4.Dataset(tmp_path / "large.nc", "w") as file:
        file.createVariable("v", "f8", [file.createDimension(name, 10**4) for name in DIMS], zlib=True)
    with pytest.raises(TooLargeError):
        opened((tmp_path / "large.nc").read_bytes())


def test_a_model_answers_by_label_and_by_the_files_indices(client, model):
    cells = [{"time": "2024-03-01", "lat": 0.6, "lon": 5}]
    np.testing.assert_allclose(client.predict(model, records=cells).values, [WHOLE[3, 1, 5]])
    np.testing.assert_allclose(client.predict(model, indices=[[3, 1, 5]]).values, [WHOLE[3, 1, 5]])
    np.testing.assert_allclose(client.fill(model, written(np.save, HOLED)).to_array(), WHOLE)


def test_other_files_are_matched_by_label(api, client, model, tmp_path):
    def turned(values):
        return grid(t2m=values, other=-values).isel(lat=[5, 1, 2]).transpose("lon", "time", "lat")

    done = client.fill(model, saved(turned(HOLED)))
    done.save(tmp_path / "out.nc")
    done.save(tmp_path / "out.npy")
    expected = turned(HOLED).assign(t2m=turned(WHOLE).t2m)
    xr.testing.assert_allclose(xr.load_dataset(tmp_path / "out.nc"), expected)
    np.testing.assert_allclose(np.load(tmp_path / "out.npy"), expected.t2m)

    def ask(question, dataset):
        return api.post(f"/v1/models/{model}/{question}", files={"file": ("a.nc", saved(dataset))})

    assert ask("fill", turned(HOLED)).headers["Content-Disposition"].endswith('-filled.nc"')
    assert ask("evaluate", turned(WHOLE + 1)).json()["rivals"][0]["ours"] == pytest.approx(1)
    later = grid(t2m=2 * HOLED).assign_coords(time=pd.date_range("2025-01-01", periods=8))
    assert "no '2025-01-01' in 'time'" in ask("evaluate", later).text
    assert client.project(model, saved(later)).labels[0] == "2025-01-01"
    np.testing.assert_allclose(client.fill(model, saved(later)).to_array(), 2 * WHOLE, rtol=1e-4)
    assert "has the modes" in ask("fill", grid(t2m=HOLED).isel(lon=0)).text


def test_series_along_time_are_a_table_that_gains_intervals(api, client):
    wave, rng = np.sin(np.arange(120) / 6), np.random.default_rng(1)
    whole = np.outer(wave, [5, -200, 0.1]) + np.array([15, 1000, 0.5])
    holed = np.where(rng.random(whole.shape) < 0.15, np.nan, whole * rng.normal(1, 0.002, whole.shape))
    frame = pd.DataFrame(holed, pd.date_range("2024-01-01", periods=120, freq="h", name="time"), [*"pté"])
    response = upload(api, data := saved(frame.to_xarray()))
    result = client.wait(job := response.json()["id"])
    assert [each.label for each in result.report.variables] == [*"pté"]
    done = client.fill(job, data, intervals=True)
    assert np.abs((done.to_array() - whole) / whole.std(axis=0)).max() < 0.2
    file, gaps = loaded(done.content), frame.p.isna().to_numpy()
    np.testing.assert_array_equal(file.p_low.notnull(), gaps)
    assert ((file.p_low < file.p) & (file.p < file.p_high))[gaps].all()
    with pytest.raises(InvalidInputError, match="has already"):
        client.fill(job, done.content, intervals=True)
    assert client.fill(job, data, variable="p").gaps == gaps.sum()


@pytest.mark.parametrize(
    "coordinate",
    [
        np.arange(20.0)[::-1],
        np.roll(np.arange(20.0), 7),
        [f"band {k}" for k in range(20)],
        ("y", np.arange(50, 70), {"units": "days since 0001-01-01", "calendar": "360_day"}),
    ],
)
def test_an_empty_row_is_filled_from_its_neighbours_whatever_its_labels(client, coordinate):
    y, x = np.indices((20, 15))
    whole = np.sin(y / 4 + x / 5)
    holed = np.where(y == 9, np.nan, whole + np.random.default_rng(0).normal(0, 0.01, y.shape))
    job = client.submit(data := saved(xr.Dataset({"v": (("y", "x"), holed)}, {"y": coordinate})))
    client.wait(job)
    np.testing.assert_allclose(client.fill(job, data).to_array()[9], whole[9], atol=0.05)
