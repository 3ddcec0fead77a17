"""What pandas writes as JSON, Parquet, Arrow or a workbook reads as its CSV does."""

import json
from datetime import date, datetime
from decimal import Decimal
from io import BytesIO
from uuid import UUID
from zipfile import ZipFile

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import xlsxwriter

from tests.files.support import opened, refusal_of, rows_in, warnings_of, workbook, written
from tests.files.test_filling import fill, rows_of
from tests.files.test_layouts import ods, zipped
from trecs_service.formats.reading import TooLargeError

pytestmark = pytest.mark.filterwarnings("ignore:.*(epoch|date format|Feather|feather)")

RANDOM = np.random.default_rng(0)
VALUES = np.where(RANDOM.random((12, 4)) < 0.15, np.nan, (RANDOM.random((12, 4)) + 1).round(3))
HOURS = pd.date_range("2024-03-01", periods=12, freq="6h", name="time")
LONG = pd.DataFrame(
    {
        "user": [f"u{k // 4}" for k in range(12)],
        "item": [7, 9, 12, 30] * 3,
        "rating": np.arange(12) / 4 + 0.125,
    }
)
FRAMES = {
    "words": pd.DataFrame(VALUES, list("abcdefghijkl"), ["d0", "d1", "d2", "d3"]),
    "numbers": pd.DataFrame(VALUES, 300 + 5 * np.arange(12), [250, 260, 270, 280]),
    "hours": pd.DataFrame(VALUES, HOURS, list("wxyz")),
    "days of 1950": pd.DataFrame(VALUES, pd.date_range("1950-03-01", periods=12, name="time"), list("wxyz")),
    "days across": pd.DataFrame(VALUES, list("abcdefghijkl"), pd.date_range("2024-03-01", periods=4)),
    "plain": LONG,
    "filtered": LONG.iloc[[9, 2, 4, 5, 0, 11]],
    "joined": pd.concat([LONG[:6], LONG[6:].reset_index(drop=True)]),
    "users": LONG.set_index("user"),
    "two levels": LONG.set_index(["user", "item"]),
    "series": LONG.set_index(["user", "item"]).rating,
    "levels with times": LONG.assign(item=list(HOURS[:4]) * 3).set_index(["user", "item"]),
}


def stream(frame, compression=None):
    table, file = pa.Table.from_pandas(pd.DataFrame(frame)), BytesIO()
    with pa.ipc.new_stream(
        file, table.schema, options=pa.ipc.IpcWriteOptions(compression=compression)
    ) as out:
        out.write_table(table, max_chunksize=max(5, len(table) // 3))
    return file.getvalue()


WRITERS = {
    **{
        each: lambda frame, each=each: frame.to_json(orient=each)
        for each in ("columns", "index", "split", "table")
    },
    "iso": lambda frame: frame.to_json(date_format="iso"),
    "parquet": lambda frame: pd.DataFrame(frame).to_parquet(),
    "feather": lambda frame: written(pd.DataFrame(frame).to_feather),
    "stream": lambda frame: stream(frame, "zstd"),
}
# pandas refuses these, or writes them as it would the transpose.
NOT_WRITTEN = {(frame, form) for frame in ("joined", "users") for form in ("columns", "index", "iso")}
NOT_WRITTEN |= {("words", "index"), ("numbers", "index"), ("days across", "index")}
NOT_WRITTEN |= {("numbers", "table"), ("days across", "table")}


@pytest.mark.parametrize(
    ("frame", "form"),
    [(frame, form) for frame in FRAMES for form in WRITERS if (frame, form) not in NOT_WRITTEN],
)
def test_a_frame_keeps_its_index(frame, form):
    assert rows_in(WRITERS[form](FRAMES[frame])) == rows_in(FRAMES[frame].to_csv())


@pytest.mark.parametrize("options", [{}, {"orient": "index"}, {"orient": "split"}])
def test_milliseconds_under_the_name_of_a_time_are_times(options):
    assert rows_in(FRAMES["hours"].reset_index().to_json(**options)) == rows_in(FRAMES["hours"].to_csv())


def names_in(data, **fields):
    return [each.name for each in opened(data, **fields)[0].table.columns]


def test_the_axes_name_the_modes():
    frame = FRAMES["numbers"].rename_axis(index="Em", columns="Ex")
    assert names_in(frame.to_parquet()) == names_in(stream(frame)) == ["Em", "Ex"]
    ranged = frame.set_axis(pd.RangeIndex(300, 360, 5, name="Em"))
    assert rows_in(ranged.to_parquet()) == rows_in(frame.to_csv())
    assert names_in(FRAMES["two levels"].to_json(), modes=["level_1", "level_0"]) == ["level_1", "level_0"]


@pytest.mark.parametrize("form", ["columns", "split", "parquet"])
def test_the_one_name_above_all_columns_of_a_pivot_is_dropped(form):
    frame = pd.concat({"level": FRAMES["numbers"]}, axis=1)
    assert rows_in(WRITERS[form](frame)) == rows_in(FRAMES["numbers"].to_csv())


def test_bar_codes_are_no_times():
    frame = FRAMES["words"].set_axis(4006381333931 + 7 * np.arange(12))
    assert rows_in(frame.to_json(), layout="wide")[0][0] == "4006381333931"


def test_nested_lists_are_an_array_unless_a_field_makes_them_rows():
    for array in (VALUES, VALUES.reshape(3, 4, 4)):
        text = json.dumps(array.tolist()).replace("NaN", "null")
        assert np.array_equal(opened(text)[0].values, array, equal_nan=True)
    triples = LONG.assign(user=np.arange(12) // 4).astype(object).to_json(orient="values")
    assert "`layout` as records" in warnings_of(triples)["layout_guessed"]
    assert rows_in(triples, layout="records")[1] == ("0", "9", 0.375)
    assert rows_in(LONG.to_json(orient="values"), value="2") == rows_in(LONG.to_csv())
    assert "record 2 has 1 cell" in refusal_of("[[1, 2], [3]]")


FREQUENCIES = ["M", "Q", "Q-MAR", "Y", "W", "W-WED", "D", "h", "min", "s"]
TYPES = {
    **{each: pd.period_range("1969-12-30", periods=12, freq=each) for each in FREQUENCIES},
    "uuid": [UUID(int=k) for k in range(12)],
    "offset": HOURS.tz_localize("+05:30"),
    "offset at midnight": pd.date_range("2024-03-01", periods=12, tz="-03:30"),
    "decimal": [Decimal(k) + Decimal("0.25") for k in range(12)],
    "duration": HOURS - HOURS[1],
    "days": pd.to_timedelta(range(12), unit="D"),
    "interval": pd.interval_range(0.5, 12.5, closed="left"),
    "categorical": pd.Categorical(list("abc") * 4),
}


@pytest.mark.parametrize("form", ["parquet", "feather"])
@pytest.mark.parametrize("cells", TYPES.values(), ids=TYPES)
def test_a_logical_type_gives_the_labels_that_pandas_prints(cells, form):
    frame, fields = LONG.assign(context=cells), {"value": "rating", "modes": ["user", "item", "context"]}
    assert rows_in(WRITERS[form](frame), **fields) == rows_in(frame.to_csv(), **fields)


def test_bytes_are_the_text_that_they_hold():
    frame = LONG.assign(user=LONG.user + "é, 16 bytes ..")
    assert rows_in(frame.assign(user=frame.user.map(str.encode)).to_parquet()) == rows_in(frame.to_csv())


@pytest.mark.parametrize("compression", ["uncompressed", "lz4", "zstd"])
@pytest.mark.parametrize("method", ["write_ipc", "write_ipc_stream"])
def test_arrow_is_measured_before_it_is_unpacked(method, compression, monkeypatch):
    table = pl.DataFrame(LONG.to_dict("list")).cast({"user": pl.Categorical})
    data = written(getattr(table, method), compression=compression)
    assert (rows_in(data), opened(data)[1].facts["format"]) == (rows_in(LONG.to_csv()), "arrow")
    assert "damaged or cut short" in refusal_of(data[:-90])
    for name in ("read_ipc", "read_ipc_stream"):
        monkeypatch.delattr(pl, name)
    for cells in (["x" * 2**21], [None] * 2**19):
        with pytest.raises(TooLargeError):
            opened(written(getattr(pl.DataFrame({"a": cells}), method), compression=compression), limit=2**20)


def merged(rows, *ranges):
    file = BytesIO()
    with xlsxwriter.Workbook(file) as book:
        sheet = book.add_worksheet()
        for top, left, bottom, right in ranges:
            sheet.merge_range(top + 2, left + 1, bottom + 2, right + 1, "")
        for k, row in enumerate(rows):
            sheet.write_row(k + 2, 1, row)
    return file.getvalue()


@pytest.mark.parametrize("levels", [["user", "item"], ["item", "user"], ["dose", "item", "user"]])
def test_the_merged_labels_of_an_index_hold_for_their_range(levels):
    frame = LONG.assign(dose=[0.5, 1.5] * 6).set_index(levels).sort_index()[["rating"]]
    assert rows_in(written(frame.to_excel, engine="xlsxwriter")) == rows_in(frame.to_csv())


def test_a_merged_title_and_a_merged_value_are_there_once():
    rows = [
        ["Ratings"],
        ["user", "year", "item", "level"],
        ["a", 2023, "x", 1.5],
        ["b", None, "y", None],
        ["a", 2024, "y", 2],
        ["b", None, "x", 3],
    ]
    data = merged(rows, (0, 0, 0, 3), (2, 1, 3, 1), (4, 1, 5, 1), (2, 3, 3, 3))
    assert rows_in(data, value="level") == [
        ("a", "x", "2023", 1.5),
        ("a", "y", "2024", 2),
        ("b", "x", "2024", 3),
    ]
    rows = [
        ["Plate 4"],
        ["", 250, 260, 270],
        [300, 1.5, None, 2.5],
        [310, 3.5, 4.5, 5.5],
        [320, None, 6.5, 7.5],
    ]
    found = rows_in(merged(rows, (0, 0, 0, 3), (2, 1, 2, 2), (3, 1, 4, 1)))
    assert sorted(row[-1] for row in found) == [1.5, 2.5, 3.5, 4.5, 5.5, 6.5, 7.5]


def test_merged_cells_in_ods_are_warned_of():
    plain = ods([list(LONG), *LONG.to_numpy().tolist()])
    with ZipFile(BytesIO(plain)) as archive:
        files = {name: archive.read(name).decode() for name in archive.namelist()}
    spanned = files["content.xml"].replace(
        "<table:table-cell ", '<table:table-cell table:number-rows-spanned="2" ', 4
    )
    assert "merged_cells" in warnings_of(zipped(files | {"content.xml": spanned})).keys() - warnings_of(plain)


def test_midnight_keeps_its_time_in_a_filled_table():
    rows = [
        ["site", "nm", "day", "level", "at", "on"],
        ["007", 260, "tue", None, datetime(2024, 5, 1), date(2024, 5, 1)],
        ["007", 250, "mon", 0.5, datetime(2024, 5, 1, 6), date(2024, 5, 2)],
    ]
    frame = pd.DataFrame(rows[1:], columns=rows[0])
    for data in (workbook({"Data": rows}), frame.to_parquet()):
        times = [(at.replace("T", " "), on) for *_, at, on in rows_of(fill(data))[1:]]
        assert times == [("2024-05-01 00:00:00", "2024-05-01"), ("2024-05-01 06:00:00", "2024-05-02")]
