"""Awkward tables from the public data, from the file to the report."""

import numpy as np
import pandas as pd
import pytest

from tests.files.support import opened
from trecs_core import Entries, recover, recover_records
from trecs_core.admission.table import table_request
from trecs_core.pipeline import solve


def fitted(path):
    return solve(table_request(opened(path.read_bytes())[0].table, goal="values"))


def test_the_smallest_of_mixed_units_is_filled_to_its_own_noise(public_data):
    given, truth = (
        pd.read_csv(public_data / f"awkward/series/mixed_units{end}.csv") for end in ("", "_truth")
    )
    result, gaps = fitted(public_data / "awkward/series/mixed_units.csv"), given.co.isna()
    filled = result.predict(records=[{"time": time, "column": "co"} for time in given.time[gaps]]).values
    assert np.sqrt(np.mean((filled - truth.co[gaps]) ** 2)) < 0.015
    assert {each.label: each.rmse for each in result.report.variables}["co"] < 0.02


def test_zeros_at_night_do_not_inflate_the_error_to_expect(public_data):
    assert fitted(public_data / "awkward/series/solar.csv").report.expected_error < 0.12


def test_a_chain_that_only_interpolates_does_not_inflate_it_either(public_data):
    cells = opened((public_data / "awkward/fits/plan_and_suggestions.csv").read_bytes())[0]
    report = recover(cells.shape, [Entries(indices=cells.indices, values=cells.values)]).report
    assert report.expected_error == pytest.approx(0.02, rel=0.5)


def test_a_wind_of_a_thousand_miles_an_hour_is_named_and_its_neighbours_stay(public_data):
    table, parts = (
        pd.read_csv(public_data / "gaps/weather.csv").query("month == 2"),
        ["year", "month", "day", "hour"],
    )
    table = table.assign(time=pd.to_datetime(table[parts]).astype(str)).drop(columns=parts)
    rows = table.melt(["origin", "time"]).dropna()
    result = recover_records(rows, value="value", modes=["origin", "variable", "time"], robust=True, rank=5)
    [wild] = [each for each in result.outliers if each.record["time"].startswith("2013-02-12")]
    assert wild.record == {"origin": "EWR", "variable": "wind_speed", "time": "2013-02-12 03:00:00"}
    assert (wild.value, 5 < wild.expected < 25, len(result.outliers) < 10) == (1048.36, True, True)
