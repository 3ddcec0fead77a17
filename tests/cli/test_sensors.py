"""Variables, forecasts, intervals and wild readings: over HTTP, in the client and in the command."""

import csv
import json
from io import StringIO
from pathlib import Path

import numpy as np
import pytest

from tests.support.api import problem_of
from tests.support.planting import quick_request
from tests.support.sensors import (
    AHEAD,
    GAPS,
    GIVEN,
    HOURS,
    NAMES,
    NOISE,
    TABLE,
    TIMES,
    TRUTH,
    WILD,
    WILD_HOUR,
)
from trecs_client import InvalidInputError
from trecs_core import InputError, recover


@pytest.fixture(scope="module")
def result(client):
    return client.recover(TABLE.encode(), forecast=AHEAD, robust=True)


def test_the_summary_leads_with_each_variable_and_names_the_wild_reading(trecs, result):
    lines = trecs("result", result.job).stdout.splitlines()
    errors = {name: float(error) for name, error, _ in map(str.split, lines[2:5])}
    assert np.allclose([errors[name] for name in NAMES] / NOISE, 1.3, atol=0.6)
    text = "\n".join(lines)
    assert f"time={TIMES[WILD_HOUR]} column=temp: 85, expected 1" in text
    assert "There is no value for 'dead' in 'column'" in text
    assert "linear interpolation" in text
    assert "the last value" in text


def test_the_wild_reading_has_its_cell_in_json_and_in_the_client(trecs, result):
    [wild] = [each for each in result.outliers if each.value == WILD]
    assert wild.record == {"time": TIMES[WILD_HOUR], "column": "temp"}
    assert wild.indices == [WILD_HOUR, result.modes[1].labels.index("temp")]
    assert wild.expected == pytest.approx(TRUTH[WILD_HOUR, 0], abs=1)
    assert vars(wild) in json.loads(trecs("result", result.job, "--json").stdout)["outliers"]


def test_the_forecast_is_the_same_in_every_form(trecs, client, result):
    found = client.forecast(result)
    assert [each["time"] for each in found.records] == np.repeat(TIMES[HOURS:], 3).tolist()
    columns = [NAMES.index(each["column"]) for each in found.records]
    assert (abs(found.values - TRUTH[found.indices[:, 0], columns]) < 8 * NOISE[columns]).all()
    assert ((found.low < found.values) & (found.values < found.high)).all()
    assert client.predict(result, records=found.records).values == pytest.approx(found.values)

    trecs("result", result.job, "--forecast-file", "ahead.csv")
    header, *rows = csv.reader(StringIO(Path("ahead.csv").read_text()))
    assert header == ["time", "column", "value", "low", "high"]
    assert sorted(row[:2] for row in rows[:3]) == [
        [TIMES[HOURS], name] for name in ("'=co<b>", "pressure", "temp")
    ]
    assert np.array([row[2:] for row in rows], float).T.tolist() == [
        each.tolist() for each in (found.values, found.low, found.high)
    ]


def test_the_filled_file_has_intervals_and_its_dead_column_stays_empty(trecs, result):
    Path("in.csv").write_text(f"{TABLE}{TIMES[HOURS]},,,,\n")
    said = trecs("fill", result.job, "in.csv", "-o", "out.csv", "--intervals").stdout
    assert f"{GAPS.sum() + 3} gaps" in said
    assert f"{HOURS + 1} left empty" in said
    assert Path("out.csv").read_text().startswith("time,temp,temp_low,temp_high,pressure,pressure_low,")
    numbers = np.genfromtxt("out.csv", delimiter=",", skip_header=1)[:, 1:]
    assert np.isnan(numbers[:, 9:]).all()
    assert not np.isnan(numbers[HOURS, :9]).any()
    values, low, high = (numbers[:HOURS, k:9:3] for k in range(3))
    assert np.array_equal(values[~GAPS], GIVEN[~GAPS])
    assert np.array_equal(~np.isnan(low), GAPS)
    assert ((low < TRUTH[:HOURS]) & (TRUTH[:HOURS] < high))[GAPS].mean() > 0.75


def test_an_array_is_forecast_along_its_last_mode_and_filled_as_npz(trecs, client):
    array = np.vstack([np.where(GAPS, np.nan, TRUTH[:HOURS]).T, np.full(HOURS, np.nan)])
    np.save("in.npy", array)
    flags = ["--variables", 0, "--forecast", 2, "--forecast-file", "ahead.json", "--intervals", "--json"]
    done = json.loads(trecs("submit", "in.npy", *flags, "--filled", "out.npz").stdout)
    assert (done["filled"]["gaps"], done["filled"]["left"], done["shape"]) == (
        GAPS.sum(),
        HOURS,
        [4, HOURS + 2],
    )
    with np.load("out.npz") as filled:
        assert np.isnan(filled["values"]).sum(axis=1).tolist() == [0, 0, 0, HOURS]
        assert np.array_equal(filled["low"][:3] < filled["high"][:3], GAPS.T)
        again = client.fill(done["id"], array, intervals=True)
        assert np.array_equal(again.to_array("high"), filled["high"], equal_nan=True)
    cells = json.loads(Path("ahead.json").read_text())["cells"]
    assert [each["indices"] for each in cells] == [[k, HOURS + step] for step in range(2) for k in range(3)]
    own = recover(array, variables=0, forecast=2).forecast()
    assert (own.records, own.high) == (None, pytest.approx([each["high"] for each in cells]))


@pytest.mark.parametrize("options", [{"forecast": 2}, {"robust": True}])
def test_a_complete_table_with_cells_to_estimate_has_the_goal_values(client, options):
    rows = (f"{time},{row[0]},{row[1]},{row[2]}\n" for time, row in zip(TIMES[:30], TRUTH, strict=False))
    assert (
        client.recover(f"time,temp,pressure,co\n{''.join(rows)}".encode(), **options).report.goal == "values"
    )


def test_what_cannot_be_honoured_is_refused(trecs, api, client):
    job = api.submit(quick_request())
    api.ended(job)
    assert "has no forecast" in problem_of(api.get(f"/v1/jobs/{job}/forecast"), 409)["detail"]
    with pytest.raises(InputError, match="/forecast"):
        recover(**quick_request()).forecast()
    for options in ({"variables": "colour"}, {"forecast": 10 * HOURS}, {"intervals": True}):
        with pytest.raises(InvalidInputError) as caught:
            client.submit(TABLE.encode(), **options)
        assert [each["pointer"] for each in caught.value.errors] == [f"/{name}" for name in options]
    assert "needs --filled" in trecs("submit", "tensor.npy", "--intervals", status=2).output
    assert "needs --forecast" in trecs("submit", "tensor.npy", "--forecast-file", "a.csv", status=2).output
    assert (
        "comes back as .npz"
        in trecs("submit", "tensor.npy", "--intervals", "--filled", "a.npy", status=1).output
    )
