"""Tables of measurements as agencies and loggers write them. Each holds the same planted readings."""

import numpy as np
import pandas as pd
import pytest

from tests.files.support import opened, refusal_of, rows_in, warnings_of, workbook, written
from trecs_core.tables.following import following
from trecs_core.tables.ordering import positions_of

HOURS = pd.date_range("2023-02-27", periods=96, freq="h")
WHOLE = (20 + np.random.default_rng(0).normal(size=(96, 3)).cumsum(axis=0)).round(1)
READINGS = pd.DataFrame(
    np.where(np.arange(288).reshape(96, 3) % 11 == 4, np.nan, WHOLE), None, ["t", "rh", "wind"]
)
YEAR, MONTH, DAY, HOUR = HOURS.year, HOURS.month, HOURS.day, HOURS.hour
YMDH = {"year": YEAR, "month": MONTH, "day": DAY, "hour": HOUR}
ENDS = HOURS - pd.Timedelta(hours=1)  # of hours that count from 1 to 24
FLAGS = np.where(READINGS.t.isna(), "M", "")


def table(before, after=None, readings=READINGS):
    return pd.concat(
        [pd.DataFrame(before, range(96)), readings, pd.DataFrame(after or {}, range(96))], axis=1
    )


def csv(before, after=None, **style):
    return table(before, after).to_csv(index=False, **style)


def local(form):
    return HOURS.strftime(form)


def seconds_and_values(data, **fields):
    """Each quantity's readings by their time."""
    rows = rows_in(data, **fields)
    times = list({row[0] for row in rows})
    seconds = dict(zip(times, positions_of(times).tolist(), strict=True))
    return {(seconds[time], name): value for time, name, value in rows}


EXPECTED = {(HOURS[k].timestamp(), name): value for (k, name), value in READINGS.stack().dropna().items()}
SERIES = {
    "year to hour": csv(YMDH, na_rep="NA"),
    "day first": csv({"Tag": DAY, "Monat": MONTH, "Jahr": YEAR, "Stunde": HOUR}, sep=";", decimal=","),
    "a preamble": "-BEGIN HEADER-\nLocation: Latitude 50.1 Longitude 4.2\nt: Temperature (C)\n-END HEADER-\n"
    + csv({"YEAR": YEAR, "MO": MONTH, "DY": DAY, "HR": HOUR}),
    "a buoy": csv(
        {"#YY": YEAR, "MM": local("%m"), "DD": local("%d"), "hh": local("%H"), "mm": "00"},
        sep=" ",
        na_rep="NaN",
    ).replace("wind\n", "wind\n#yr mo dy hr mn degC % m/s\n"),
    "day of the year": csv({"Year": YEAR, "DOY": HOURS.day_of_year, "Time": 100 * HOUR}),
    "named months": csv(YMDH | {"month": local("%b")}),
    "date and time": csv({"Date": local("%d/%m/%Y"), "Time": local("%H:%M")}),
    "dots": csv(
        {"Date": local("%d.%m.%Y"), "Time": local("%H.%M.%S")}, {"": "", " ": ""}, sep=";", decimal=","
    ),
    "twelve hours": csv({"Date": local("%-m/%-d/%y"), "Time": local("%-I:%M %p")}),
    "hour 24": csv({"Date": ENDS.strftime("%d-%m-%Y"), "Time": [f"{each + 1:02}:00" for each in ENDS.hour]}),
    "comments": "# SOURCE: an institute\n# STN LON LAT\n# 260: 5.180 52.100\n"
    + csv({"# STN": 260, "YYYYMMDD": ENDS.strftime("%Y%m%d"), "HH": ENDS.hour + 1}),
    "one number": csv({"STATIONS_ID": 44, "MESS_DATUM": local("%Y%m%d%H")}, {"eor": "eor"}, sep=";"),
    "seconds": csv({"timestamp": HOURS.as_unit("s").astype(int)}),
    "time last": csv({}, {"time": HOURS}),
    "row numbers": csv({"No": range(1, 97), **YMDH}, {"wd": list("NESW") * 24, "station": "Dongsi"}),
    "an index": table({"time": HOURS}).to_csv(),
    "a station": csv({"STATION": "US14732", "NAME": "PARK, NY", "LATITUDE": 40.78, "DATE": HOURS}),
    "time twice": csv({"Longitude (x)": -79.4, "Date/Time": HOURS, **YMDH}, {"t Flag": FLAGS}),
    "a weekday": csv({"time": HOURS, "weekday": HOURS.day_of_week, "name": HOURS.day_name()}),
    "newest first": table(YMDH)[::-1].to_csv(index=False),
    "units": csv({"time": HOURS}).replace("wind\n", "wind\nUTC,°C,%,m/s\n"),
    "a logger": '"TOA5","mast","CR1000"\n'
    + csv({"TIMESTAMP": HOURS, "RECORD": range(500, 596)}, na_rep="NAN").replace(
        "wind\n", "wind\nTS,RN,Deg C,%,meters/second\n,,Avg,Smp,Avg\n"
    ),
    "a footer": csv({"time": HOURS}) + "Source: an agency,,,\n",
    "a workbook": workbook(
        {"A": [["Hourly"], [*YMDH, *READINGS], *table(YMDH).astype(object).fillna("").to_numpy().tolist()]}
    ),
    "parquet": written(table({"date": HOURS.date, "hour": HOUR}).to_parquet),
    "json": table(YMDH).to_json(orient="records"),
}


@pytest.mark.parametrize("name", SERIES)
def test_a_series_has_one_mode_of_time_however_that_is_written(name):
    assert seconds_and_values(SERIES[name]) == EXPECTED
    assert warnings_of(SERIES[name]).keys() <= {"columns_left_out"}


@pytest.mark.parametrize(
    "fields", [{"layout": "wide"}, {"layout": "matrix"}, {"label_columns": 4}, {"modes": ["time"]}]
)
def test_a_field_that_says_the_same_changes_nothing(fields):
    assert seconds_and_values(SERIES["year to hour"], **fields) == EXPECTED


def test_modes_keeps_the_parts_of_a_time_apart():
    assert rows_in(SERIES["year to hour"], modes=["day", "hour"])[0] == ("27", "0", "t", WHOLE[0, 0])


def test_labels_under_which_most_rows_repeat_are_doubted():
    assert "labels_guessed" in warnings_of(SERIES["year to hour"], label_columns=3)


@pytest.mark.parametrize("names", [["t"], ["t", "rh"]])
@pytest.mark.parametrize("renamed", [{}, {"t": "value"}])
def test_one_or_two_quantities_are_a_table_too(names, renamed):
    data = table({"time": HOURS}, readings=READINGS[names].rename(columns=renamed)).to_csv(index=False)
    expected = {(at, renamed.get(name, name)): each for (at, name), each in EXPECTED.items() if name in names}
    assert seconds_and_values(data) == expected


def test_value_picks_one_quantity():
    found = seconds_and_values(SERIES["year to hour"], value="rh")
    assert found == {key: each for key, each in EXPECTED.items() if key[1] == "rh"}


def test_names_like_a_series_do_not_hide_the_other_quantities():
    data = table({"time": HOURS, "temp": WHOLE[:, 0]}).set_axis(
        ["time", "temp", "pm1", "pm2", "pm10"], axis=1
    )
    assert {row[1] for row in rows_in(data.to_csv(index=False))} == {"temp", "pm1", "pm2", "pm10"}


def test_an_hour_that_comes_twice_is_two_readings():
    assert len(rows_in(csv({"time": HOURS.where(np.arange(96) != 3, HOURS[2])}))) == len(EXPECTED)


def stations(names, times=YMDH):
    parts = (
        table({"origin": name, "lat": 40.5 + k, **times}, readings=READINGS + k)
        for k, name in enumerate(names)
    )
    return pd.concat(parts)


@pytest.mark.parametrize("names", [["EWR", "JFK"], [7, 3, 12]])
def test_stations_are_a_mode_and_their_latitudes_are_not(names):
    rows = rows_in(stations(names).to_csv(index=False))
    assert len(rows) == len(names) * len(EXPECTED)
    assert rows[len(EXPECTED)] == (str(names[1]), "2023-02-27 00:00", "t", WHOLE[0, 0] + 1)


def test_sensors_that_never_report_together_stay_apart():
    assert rows_in(csv({"time": HOURS, "sensor": ["a", "b"] * 48}))[0] == (
        str(HOURS[0]),
        "a",
        "t",
        WHOLE[0, 0],
    )


@pytest.mark.parametrize(
    ("times", "modes"),
    [
        ({"time": HOURS}, ["origin", "time"]),
        (YMDH, ["origin", "time"]),
        ({"date": HOURS.date, "hour": HOUR}, ["origin", "date", "hour"]),
    ],
)
@pytest.mark.parametrize("fields", [{}, {"value": "value"}])
def test_a_long_table_loses_its_attributes_and_other_quantities(times, modes, fields):
    data = stations("abc", times).rename(columns={"t": "value"}).assign(unit="°C").to_csv(index=False)
    found = opened(data, **fields)[0].table
    assert ([each.name for each in found.columns], found.value) == (modes, "value")
    assert "'lat'" in warnings_of(data, **fields)["columns_left_out"]


def test_rows_without_labels_go_by_their_numbers():
    data = READINGS.to_csv(index=False)
    assert rows_in(data)[-1] == ("95", "wind", WHOLE[-1, -1])
    assert ("layout_guessed" in warnings_of(data), warnings_of(data, layout="wide")) == (True, {})


RANDOM = np.random.default_rng(1)
IDS = {"who": RANDOM.integers(1, 30, 96), "what": RANDOM.integers(1, 40, 96)}
MOMENTS = 1_700_000_000 + RANDOM.integers(1, 9000, 96).cumsum()


@pytest.mark.parametrize(
    ("columns", "value", "count"),
    [
        ({**IDS, "when": MOMENTS, "r": RANDOM.integers(1, 6, 96)}, "r", 3),
        ({"i": IDS["who"], "j": IDS["what"], "k": RANDOM.integers(1, 9, 96), "x": RANDOM.random(96)}, "x", 3),
        (
            {
                "taster": [*"abcdefgh"] * 12,
                "wine": np.repeat(range(12), 8),
                "mood": [*"xyz"] * 32,
                "score": 1,
            },
            "score",
            3,
        ),
    ],
)
def test_events_cells_and_contexts_are_no_table_of_quantities(columns, value, count):
    data = pd.DataFrame(columns).to_csv(index=False)
    assert len(opened(data, value=value)[0].table.columns) == count


@pytest.mark.parametrize("data", [SERIES["date and time"], stations("ab").to_csv(index=False)])
def test_a_limit_is_read_as_its_number_and_its_side(data):
    marked = data.replace(f",{WHOLE[0, 0]},", ",< 0.5,", 1).replace(f",{WHOLE[0, 1]},", ",>90,", 1)
    found = opened(marked)[0].table
    assert (found.values[:3].tolist(), found.sides[:3].tolist()) == ([0.5, 90, WHOLE[0, 2]], [-1, 1, 0])
    assert np.count_nonzero(found.sides) == 2
    assert opened(marked, missing=["< 0.5", ">90"])[0].table.sides is None


def test_a_row_of_totals_does_not_spoil_the_time():
    data = SERIES["date and time"] + "Total,,900,900,900\n"
    assert (seconds_and_values(data), list(warnings_of(data))) == (EXPECTED, ["totals_row"])


@pytest.mark.parametrize("row", [0, 95])
def test_a_lone_series_may_start_or_end_with_a_gap_but_not_with_a_word(row):
    data = table({"time": HOURS})[["time", "wind"]].astype(object)
    data.loc[row, "wind"] = "-"
    assert "`missing`" in refusal_of(data.to_csv(index=False))
    assert opened(data.to_csv(index=False), missing="-")[1].facts["shape"] == [96, 1]


DAYS = pd.date_range("2023-01-01", periods=96)
DAILY = {(DAYS[k].timestamp(), name): value for (k, name), value in READINGS.stack().dropna().items()}
CLOCKS = [f"{k % 24:02}:{k % 59:02}" if k != 5 else None for k in range(96)]


@pytest.mark.parametrize(
    "data",
    [
        csv({"Date/Time": DAYS, "Year": DAYS.year, "Month": DAYS.month, "Day": DAYS.day}),
        csv({"date": DAYS, "time": CLOCKS}),
        csv({"date": DAYS}, {"Time of gust": CLOCKS}),
        '"Plot Title: 123"\n' + csv({"#": range(1, 97), "Date": DAYS}),
        '"TOA5","mast","CR1000","1234","Std.32","CPU:x","123","Daily"\n' + csv({"TIMESTAMP": DAYS}),
    ],
)
def test_a_day_that_tells_the_rows_apart_is_the_time(data):
    assert seconds_and_values(data) == DAILY


@pytest.mark.parametrize("name", ["HR", "H", "time", "Madrid", "covid", "average", "min"])
@pytest.mark.parametrize("is_first", [True, False])
def test_a_quantity_may_be_named_like_something_else(name, is_first):
    own = {name: RANDOM.integers(1, 24, 96)}
    data = (
        csv({"date": DAYS, **own})
        if is_first
        else table({"date": DAYS}, own).drop(columns="t").to_csv(index=False)
    )
    assert name in {row[1] for row in rows_in(data)}


@pytest.mark.parametrize("when", [MOMENTS, 1_700_000_000 + 60 * np.arange(96)])
def test_ratings_under_any_names_are_no_series(when):
    data = pd.DataFrame({**IDS, "funny": RANDOM.normal(size=96), "ts": when}).to_csv(index=False)
    assert [each.name for each in opened(data, value="funny")[0].table.columns][:2] == ["who", "what"]


def test_a_header_in_two_rows_is_joined():
    names = pd.MultiIndex.from_tuples(
        [("Open", "A"), ("Open", "B"), ("Close", "A")], names=["Price", "Ticker"]
    )
    data = READINGS.set_axis(names, axis=1).set_axis(DAYS.rename("Date")).to_csv()
    assert rows_in(data)[:2] == [
        ("2023-01-01", "Open, A", WHOLE[0, 0]),
        ("2023-01-01", "Open, B", WHOLE[0, 1]),
    ]
    assert opened(data)[0].table.columns[0].name == "Date"


@pytest.mark.parametrize(
    ("labels", "last"),
    [
        ([f"{k:02}/01/2015" for k in range(1, 13)], "2015-12-01"),
        ([f"{k:02}/03/2015" for k in range(1, 13)], "2015-03-12"),
    ],
)
def test_a_guess_at_the_order_of_day_and_month_is_told(labels, last):
    data = READINGS[:12].assign(date=labels).to_csv(index=False)
    assert f"for {last}." in " ".join(opened(data)[1].notes)


@pytest.mark.parametrize(
    ("labels", "more"),
    [
        (["2015-Q2", "2015-Q3"], ["2015-Q4", "2016-Q1"]),
        (["2015M10", "2015M11"], ["2015M12", "2016M01"]),
        (["2015-W51", "2015-W52"], ["2015-W53", "2016-W01"]),
        (["2015013022", "2015013023"], ["2015013100", "2015013101"]),
        (["30/01/2015 23:00", "30/01/2015 24:00"], ["31/01/2015 01:00", "31/01/2015 02:00"]),
    ],
)
def test_such_times_go_on_in_their_own_spelling(labels, more):
    assert following(labels, positions_of(labels), 2)[0] == more


def test_a_quantity_that_was_never_detected_is_still_one():
    found = opened(csv({"time": HOURS}, {"lead": ["<0.1"] * 95 + [None]}))[0].table
    assert (found.columns[1].labels[-1], found.sides.sum()) == ("lead", -95)


def test_a_zone_that_tells_one_repeated_hour_apart_is_no_mode():
    moments = pd.date_range("2023-10-25", periods=192, freq="h", tz="Europe/Berlin")
    twice = pd.concat([READINGS] * 2, ignore_index=True)
    data = twice.assign(time=moments.tz_localize(None), zone=moments.strftime("%Z")).to_csv(index=False)
    assert opened(data)[1].facts["shape"] == [191, 3]


@pytest.mark.parametrize(
    ("last", "cause"),
    [("2023-03-03 00:00:00,column,value,", "column"), ("2023-03-03 00:00:00,inf,1,-inf", "infinite")],
)
def test_a_last_row_that_holds_no_readings_is_named(last, cause):
    assert cause in refusal_of(csv({"time": HOURS}) + last)


@pytest.mark.parametrize("fields", [{}, {"value": "t"}, {"value": "t", "layout": "wide"}])
def test_a_mode_that_is_no_column_is_never_replaced_by_a_guess(fields):
    data = csv({"site": ["a", "b"] * 48, "time": HOURS.repeat(2)[:96], "unit": "C"})
    assert "'station'" in refusal_of(data, modes=["station", "time"], **fields)


def test_a_wide_table_has_the_column_that_value_names():
    assert "no column 'rain'" in refusal_of(csv({"time": HOURS}), layout="wide", value="rain")
