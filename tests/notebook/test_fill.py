"""Whatever goes into `fill` comes back as the same, with only its gaps changed."""

from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pytest
import xarray as xr

from tests.support.planting import plant
from trecs_core import InputError, fill

TENSOR = plant((12, 7, 6), 2)
GAPS = np.random.default_rng(0).random(TENSOR.shape) < 0.2
GIVEN = np.where(GAPS, np.nan, TENSOR)
COORDS = {
    "time": pd.date_range("2024-03-01", periods=12),
    "lat": [9, 7, 8, 1, 3, 2, 5],
    "site": list("fedcba"),
}
WAVES = 20 + 5 * np.sin(np.arange(96)[:, None] / 4 + np.arange(3))
WAVE_GAPS = np.random.default_rng(1).random(WAVES.shape) < 0.1
HOURS = pd.date_range("2024-03-01", periods=96, freq="h")


def labelled(values):
    return xr.DataArray(values, COORDS, name="level", attrs={"units": "m"})


def waves(values=None):
    return pd.DataFrame(np.where(WAVE_GAPS, np.nan, WAVES) if values is None else values, HOURS, list("cab"))


def test_an_array_keeps_its_type_and_its_values():
    given = GIVEN.astype(np.float32)
    filled = fill(given)
    assert (filled.dtype, np.isnan(given).sum()) == (np.float32, GAPS.sum())
    np.testing.assert_array_equal(filled[~GAPS], given[~GAPS])
    np.testing.assert_allclose(filled, TENSOR, atol=1e-5)


def test_marks_and_masks_are_gaps_and_whole_numbers_stay_whole():
    truth = np.einsum("i,j,k", np.arange(1, 13), np.arange(1, 8), np.arange(1, 7)).astype(np.int16)
    marked = np.where(GAPS, np.where(truth % 2, -999, -888), truth).astype(np.int16)
    np.testing.assert_array_equal(fill(marked, missing=[-999, "-888"]), truth, strict=True)
    filled = fill(np.ma.array(marked, mask=GAPS, hard_mask=True))
    assert not filled.mask.any()
    np.testing.assert_array_equal(filled.data, truth, strict=True)


FORMS = {
    "long": lambda series: series.reset_index().sample(frac=1, random_state=0),
    "long, of numbers": lambda series: series.reset_index().assign(site=np.arange(len(series)) % 6),
    "series": lambda series: series,
    "levels of rows": lambda series: series.unstack().astype("Float64"),
    "levels of columns": lambda series: series.unstack(["site", "lat"]).iloc[::-1],
}


@pytest.mark.parametrize("form", FORMS)
def test_a_pandas_object_keeps_its_index_and_types(form):
    given, truth = (FORMS[form](labelled(each).to_series()) for each in (GIVEN, TENSOR))
    same = pd.testing.assert_series_equal if form == "series" else pd.testing.assert_frame_equal
    same(fill(given), truth, atol=1e-7)
    assert np.sum(given.isna().to_numpy()) == GAPS.sum()


@pytest.mark.parametrize("dtype", [pl.Float32, pl.Int16, pl.Decimal(8, 2), pl.String])
def test_a_polars_frame_with_its_time_in_parts_keeps_its_schema(dtype):
    clock = {"year": HOURS.year, "month": HOURS.month, "day": HOURS.day, "hour": HOURS.hour}
    frame = pl.from_pandas((100 * waves()).assign(**clock)).with_columns(pl.col("a", "b").cast(dtype))
    frame = frame.with_columns(nested=pl.struct(day="day", month="month"))
    filled = fill(frame[::-1])[::-1]
    assert filled.schema == frame.schema
    assert filled.filter(frame["a"].is_not_null())["a"].equals(frame["a"].drop_nulls())
    np.testing.assert_allclose(filled.select("c", "a", "b").cast(pl.Float64), 100 * WAVES, atol=10)


def test_limits_stay_and_words_are_named():
    texts = np.where(WAVE_GAPS, "n.d.", np.where(WAVES < 16, "<16", WAVES.round(3).astype(str)))
    with pytest.raises(InputError, match=r"/data/\d+/c: is 'n.d.'.*`missing`"):
        fill(waves(texts))
    filled = fill(waves(texts), missing="n.d.").to_numpy()
    np.testing.assert_array_equal(filled[~WAVE_GAPS], texts[~WAVE_GAPS])
    np.testing.assert_allclose(filled[WAVE_GAPS].astype(float), WAVES[WAVE_GAPS], atol=0.6)


def test_a_footer_does_not_hide_the_labels():
    def table(values):
        rows = labelled(values).to_series().unstack("lat").reset_index()
        return pd.concat([rows, pd.DataFrame({"site": ["Source: a survey"]})], ignore_index=True)

    with pytest.warns(UserWarning, match="stay"):
        pd.testing.assert_frame_equal(fill(table(GIVEN)), table(TENSOR), atol=1e-7)


def test_a_dataset_keeps_all_else():
    def dataset(values):
        others = {"note": ("site", list("uvwxyz")), "depth": ("lat", np.arange(7))}
        turned = 1000 * labelled(values).transpose()
        return xr.Dataset({"a": labelled(values), "b": turned, **others}, attrs={"title": "x"})

    filled, truth = fill(dataset(GIVEN)), dataset(TENSOR)
    xr.testing.assert_allclose(filled, truth, atol=1e-4)
    xr.testing.assert_identical(filled.copy(data={name: each.values for name, each in truth.items()}), truth)


def test_uneven_coordinates_in_any_order_place_a_slice_without_values():
    random = np.random.default_rng(0)
    places = random.uniform(0, 10, 40)
    truth = np.sin(places)[:, None, None] * random.normal(size=(6, 5))
    given = random.normal(truth, 0.01)
    given[np.argsort(places)[[5, 17, 30]]] = np.nan
    filled = fill(xr.DataArray(given, {"x": places}, ("x", "a", "b")))
    np.testing.assert_allclose(filled, truth, atol=0.1)


def test_gaps_that_nothing_can_fill_stay():
    with pytest.warns(UserWarning, match="no value for 'dead' in 'column', so 96 gaps stay") as caught:
        filled = fill(waves().assign(dead=-999.0), missing=-999)
    assert caught[0].filename == __file__
    assert filled.isna().sum().tolist() == [0, 0, 0, 96]


@pytest.mark.parametrize("kind", [np.array, pd.DataFrame, xr.DataArray])
def test_too_few_values_are_told(kind):
    given = np.where(np.eye(6), np.arange(1.0, 7) ** 2 % 7, np.nan)
    with pytest.warns(UserWarning, match="^[a-z_]+: ") as caught:
        fill(kind(given), smooth=[])
    assert any(str(each.message).startswith("underdetermined") for each in caught)


def test_data_without_gaps_is_not_fitted_but_a_mark_is_noticed():
    stages = []
    assert fill(waves(WAVES), progress=stages.append).equals(waves(WAVES))
    with pytest.warns(UserWarning, match="suspect_value: -999"):
        fill(waves().fillna(-999), progress=stages.append)
    assert not stages


def test_value_names_the_only_column_to_fill():
    frame = waves().map(Decimal).where(~WAVE_GAPS, None)
    filled = fill(frame, value="a")
    assert filled.isna().sum().tolist() == [WAVE_GAPS[:, 0].sum(), 0, WAVE_GAPS[:, 2].sum()]
    assert set(map(type, filled["a"])) == {Decimal}


@pytest.mark.parametrize(
    ("data", "options", "fault"),
    [
        (GIVEN, {"modes": ["a"]}, "/modes: names the columns"),
        (GIVEN, {"forecast": 2}, "/forecast: is for `recover`"),
        (GIVEN, {"goal": "ranking"}, "/goal: "),
        (GIVEN, {"missing": [[1]]}, "/missing: "),
        (TENSOR, {"rank": 0}, "/rank: "),
        (np.full((2, 2), np.nan), {}, "/data: has nothing but gaps"),
        (waves(), {"value": "d"}, "/value: unknown column"),
        (waves().assign(a=np.inf), {"value": "a"}, "/data/0/a: must be a finite"),
    ],
)
def test_a_fault_points_at_its_argument(data, options, fault):
    with pytest.raises(InputError, match=fault):
        fill(data, **options)


def test_the_other_quantities_help_to_fill_the_one_that_is_named():
    whole = pd.DataFrame(
        np.outer(np.random.default_rng(0).uniform(1, 9, 40), [1.5, 2, 3, 5]), None, [*"abcd"]
    )
    holed = whole.mask(np.eye(40, 4) > 0)
    for filled in (fill(holed, value="a", rank=1), fill(holed.to_xarray(), value="a", rank=1).to_pandas()):
        np.testing.assert_allclose(filled.a, whole.a)
        assert filled.b.isna().sum() == 1
    sparse = fill(holed.astype(pd.SparseDtype(float)), rank=1)
    np.testing.assert_allclose(sparse.sparse.to_dense(), whole)


def test_a_limit_is_a_gap_only_if_missing_says_so_in_full():
    frame = pd.DataFrame(np.outer(np.arange(1.5, 31), [1.5, 2, 3, 5]), None, [*"abcd"]).astype({"a": object})
    frame.loc[0, "a"], frame.loc[5, "b"] = "<2.75", np.nan
    assert fill(frame, missing=2.75, rank=1).a[0] == "<2.75"
    assert fill(frame, missing="<2.75", rank=1).a[0] == pytest.approx(2.25)
