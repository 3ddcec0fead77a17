"""Agencies' tables through the service: filled, asked about in parts, appended to, and mended as advised."""

import re
from io import BytesIO

import numpy as np
import pandas as pd
import pytest

from tests.files.support import opened, refusal_of, rows_in
from tests.files.test_roles import HOURS, READINGS, SERIES, YMDH, stations, table
from trecs_client import InvalidInputError
from trecs_core import InputError


def as_file(frame):
    return frame.to_csv(index=False).encode()


def filled(client, result, data, **style):
    return pd.read_csv(BytesIO(client.fill(result, data).content), **style)


@pytest.mark.parametrize(
    ("name", "fields", "gaps"),
    [
        ("ymdh", {}, 118),
        ("date_time", {}, 118),
        ("uci_like", {"missing": -200}, 118),
        ("dst_naive", {}, 118),
        ("two_sentinels", {"missing": [-999, -888]}, 118),
        ("lod", {}, 118),
        ("two_sensors", {}, 41),
        ("univariate", {}, 25),
        ("rows_dmy", {}, 120),
    ],
)
def test_a_series_is_filled_as_well_as_a_clean_one(client, public_data, name, fields, gaps):
    path, truth = (
        public_data / f"awkward/series/{name}.csv",
        pd.read_csv(public_data / "awkward/series/truth.csv"),
    )
    back = client.fill(client.recover(path, **fields), path)
    style = {"sep": ";", "decimal": ",", "nrows": 240} if name == "uci_like" else {}
    found = (
        pd.read_csv(BytesIO(back.content), **style)
        .filter(truth.columns)
        .apply(pd.to_numeric, errors="coerce")
    )
    error = np.sqrt(np.nansum((found - truth) ** 2) / gaps) / np.sqrt(np.mean(truth**2))
    assert (back.gaps, error < (0.025 if gaps == 118 else 0.06)) == (gaps, True)
    assert back.content.count(b"<24") == path.read_bytes().count(b"<24")


def test_a_footer_is_no_row_of_gaps(client, public_data):
    path = public_data / "awkward/series/databank.csv"
    back = client.fill(result := client.recover(path), path)
    assert (back.gaps, back.left, result.modes[1].labels[0]) == (73, 0, "2000")
    assert back.content.splitlines()[-5:] == path.read_bytes().splitlines()[-5:]


@pytest.mark.parametrize("is_long", [False, True])
def test_a_few_rows_are_read_as_the_models_own_file_was(client, is_long):
    whole = stations("ab").assign(wd="N")
    whole = whole.drop(columns=["rh", "wind"]).rename(columns={"t": "value"}) if is_long else whole
    result = client.recover(as_file(whole))
    assert [mode.name for mode in result.modes][:2] == ["origin", "time"]
    back = filled(client, result, as_file(whole))
    assert not back.isna().any(axis=None)
    pd.testing.assert_frame_equal(
        filled(client, result, as_file(whole[4:6])), back[4:6].reset_index(drop=True)
    )
    assert client.evaluate(result, as_file(whole[:4])).held_out == (4 if is_long else 11)


def test_a_model_of_one_station_does_not_fill_anothers_file(client):
    result = client.recover(as_file(stations("a")))
    assert client.fill(result, as_file(stations("a"))).gaps == READINGS.isna().sum().sum()
    with pytest.raises(InvalidInputError, match="'origin' has 'b', and the model is of 'a' alone"):
        client.fill(result, as_file(stations("b")))


def test_other_rows_without_labels_are_new_samples(client):
    planted = pd.DataFrame(
        np.outer(np.random.default_rng(0).uniform(1, 9, 60), [1.5, 2.5, 4.5, 7.5]), None, [*"abcd"]
    )
    result, new = client.recover(as_file(planted[:40]), rank=1), planted[40:].mask(np.eye(20, 4) > 0)
    np.testing.assert_allclose(filled(client, result, as_file(new)), planted[40:], rtol=1e-6)


@pytest.mark.parametrize(
    ("name", "whole", "shape"),
    [
        ("two", table({"time": HOURS}).drop(columns="wind"), (96, 2)),
        ("one", table({"time": HOURS})[["time", "t"]].rename(columns={"t": "value"}), (87, 1)),
        ("parts", table(YMDH), (96, 3)),
        ("stations", stations("ab"), (2, 96, 3)),
        (
            "long",
            stations("ab").sort_index()[["origin", "lat", *YMDH, "t"]].rename(columns={"t": "value"}),
            (2, 87),
        ),
    ],
)
def test_a_dataset_takes_such_a_table_in_parts_of_any_size(client, name, whole, shape):
    for part in (whole[:90], whole[90:91], whole[91:]):
        client.append(f"roles-{name}", as_file(part))
    assert client.recover(dataset=f"roles-{name}").model.shape == shape


@pytest.mark.parametrize("name", ["year to hour", "dots", "time last"])
def test_suggestions_below_a_wide_table_count(client, tmp_path, name):
    result = client.recover(data := SERIES[name].encode(), suggest=4)
    client.save_suggestions(result, tmp_path / "next.csv")
    header, *rows = (tmp_path / "next.csv").read_text().splitlines()
    both = data + "\n".join([header, *(row + "21" for row in rows[:3]), rows[3], ""]).encode()
    gained = set(rows_in(both)) - set(rows_in(data))
    assert gained == {(*cell.values(), 21) for cell in result.suggestions.records[:3]}
    assert client.fill(client.recover(both), both).gaps == READINGS.isna().sum().sum()


def test_each_remedy_for_a_public_file_can_be_followed(public_data):
    followed = 0
    for path in [
        *public_data.glob("awkward/*/*"),
        *public_data.glob("awkward/*.*"),
        *public_data.glob("counts/*"),
    ]:
        try:
            opened(data := path.read_bytes())
        except InputError as error:
            for field, value in re.findall(r"`(layout)` as (\w+)", str(error)):
                assert opened(data, **{field: value})[1].facts["layout"] == value
                followed += 1
    assert followed


@pytest.mark.parametrize(("low", "high"), [(17, 83), (0, 10)])
@pytest.mark.parametrize("lines", [30, 3000])
def test_lines_of_six_counts_are_not_taken_for_indices(low, high, lines):
    np.savetxt(file := BytesIO(), counts := np.random.default_rng(0).integers(low, high, (lines, 6)), "%d")
    assert "`layout` as matrix" in refusal_of(file.getvalue())
    np.testing.assert_array_equal(opened(file.getvalue(), layout="matrix")[0].values, counts)


def test_columns_that_an_instrument_names_and_numbers_go_by_their_names(public_data):
    rows = rows_in((public_data / "awkward/written/cary_3head.csv").read_bytes())
    assert (rows[1], len(rows)) == (("300", "250", 0.271), 250)


def test_a_datasets_model_fills_the_wide_file_that_it_was_sent(client):
    client.append("roles-fill", data := SERIES["comments"].encode())
    assert client.fill(client.recover(dataset="roles-fill"), data).gaps == READINGS.isna().sum().sum()


def test_a_renamed_column_does_not_make_a_datasets_rows_a_wide_table(client):
    client.append("roles-renamed", b"site,gas,value\na,no2,1.5\nb,no2,2.5\na,o3,3.5\nb,o3,4.5\n")
    with pytest.raises(InvalidInputError, match="gas"):
        client.append("roles-renamed", b"site,species,value\nc,no2,1.5\nd,o3,2.5\n")


def test_a_new_samples_limits_pull_only_from_their_wrong_side(client):
    spectrum, names = np.array([8.0, 4, 2, 1, 3]), [*"abcde"]
    known = pd.DataFrame(np.outer(np.arange(1.5, 9), spectrum), pd.Index([*"mnopqrst"], name="sample"), names)
    result = client.recover(known.to_csv().encode(), rank=1)
    new = client.fill(result, b"sample,a,b,c,d,e\nnew,4.0,2.0,<1.9,<1.9,\n")
    assert float(new.content.split(b",")[-1]) == pytest.approx(1.5)
