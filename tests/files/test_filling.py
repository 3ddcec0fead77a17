"""Files given back with their gaps filled, from a model whose every cell is known."""

import codecs
import csv
import gzip
import json
import re
from dataclasses import replace
from datetime import date
from io import BytesIO, StringIO

import numpy as np
import polars as pl
import pytest

from tests.files.support import mat5, opened, workbook, written
from trecs_client.answers import built
from trecs_core import Columns, InputError, Mode, Model, Report, Result
from trecs_core.admission.table import table_request
from trecs_core.results.training import Training
from trecs_service.filling.files import filled_file
from trecs_service.formats.fields import Fields
from trecs_service.formats.reading import Reading, TooLargeError

FACTORS = [np.array([[1.0], [2]]), np.array([[1.0], [3], [5]]), np.array([[0.5], [1.5]])]
TENSOR = np.einsum("ir,jr,kr->ijk", *FACTORS)
GAPS = np.isin(np.arange(12), [1, 6, 11]).reshape(TENSOR.shape)
# What was measured is not what the model says, so a value that is overwritten shows.
MEASURED = np.where(GAPS, np.nan, TENSOR + 0.1)
REPORT = built(Report, {"verdict": "approximate", "residual": 0.1})
INDEXED = Result(Model(np.ones(1), FACTORS), REPORT)
LABELLED = replace(
    INDEXED,
    report=replace(REPORT, columns=Columns("level", "site", "nm", ["day"])),
    modes=[Mode("site", ["007", "Köln"]), Mode("nm", ["250", "260", "280"]), Mode("day", ["mon", "tue"])],
)
# Each pair of braces holds a gap, and then what fills it.
TABLE = "site,nm,day,level,remark\nKöln,280,tue,{|15.00},=1+1\n007,250,mon,0.60,\n007,260,tue,{NA|4.50},x\n"
SEMICOLONS = "site;nm;day;level\n007;250;mon;0,6\n007;260;tue;{|4,5}\n"


def fill(data, model=LABELLED, source=None, limit=2**20, intervals=False, **fields):
    model = replace(model, report=replace(model.report, source=source))
    data = data.encode() if isinstance(data, str) else data
    return filled_file(data, Reading("upload", Fields(**fields), 2**24), model, limit, intervals)


def before_and_after(text):
    return [re.sub(r"{(.*?)\|(.*?)}", side, text) for side in (r"\1", r"\2")]


def rows_of(filled):
    return list(csv.reader(StringIO(filled.data.decode("utf-8-sig"))))


TEXTS = {
    "plain": TABLE,
    "no last line end": TABLE.rstrip(),
    "mixed line ends": TABLE.replace("\n", "\r\n", 1).replace("+1\n", "+1\r").replace(",\n", ",\r\r\n"),
    "end-of-file mark": "site,nm,day,level\n007,250,mon,1\n007,260,tue,{|4.5}\x1a",
    "titles, remarks and totals": '"Plate" 4\n\n' + TABLE + "# checked\nSee the log,,,,\nTotal,,,0.6,\n",
    "joined files": TABLE + "\ufeff" + TABLE,
    "semicolons": SEMICOLONS,
    "hint for Excel": "sep=;\n" + SEMICOLONS,
    "semicolons and whole numbers": SEMICOLONS.replace("0,6", "1"),
    "semicolons and points": SEMICOLONS.replace(",", "."),
    "decimal commas in quotes": 'site,nm,day,level\n007,250,mon,"0,60"\n007,260,tue,{|"4,50"}\n',
    "quotes": 'note,site,nm,day,level\n"a,\r\n""b""",007,260,"tue","{|4.5}"\n6" pipe,007,250,mon,{nan|0.5}\n',
    "tabs and a stray quote": 'note\tsite\tnm\tday\tlevel\n"6\t007\t260\ttue\t{|4.5}\n\t007\t250\tmon\t1\n',
    "spaces": "site nm  day level\n 007 250 mon   1\n 007 260 tue  {NaN|4.5}\n",
    "padding": "site | nm | day | level\n007 | 250 | mon | 1\n007 | 260 | tue |  {n/a|4.5}  \n",
    "double colons": "site::nm::day::level\n007::250::mon::1\n007::260::tue::{|4.5}\n",
    "other order and case": "Level,Day,NM,Site\n{|4.5},tue,260,007\n1,mon,250,007\n",
    "numbers spelt otherwise": "site,nm,day,level\n007,2.6e2,tue,{|4.5}\n007,250.0,mon,{|0.5}\n",
    "an unknown label beside a value": TABLE + "Bonn,999,sun,7.00,\n",
    "no gaps": "site,nm,day,level\n007,250,mon,1e0\n",
}


@pytest.mark.parametrize("text", TEXTS.values(), ids=TEXTS)
def test_in_a_text_only_the_gaps_change(text):
    before, after = before_and_after(text)
    filled = fill(before)
    assert (filled.data.decode(), filled.gaps) == (after, text.count("{"))


@pytest.mark.parametrize(
    ("mark", "codec", "charset"),
    [
        (codecs.BOM_UTF8, "utf-8", "utf-8"),
        (codecs.BOM_UTF16_BE, "utf-16-be", "utf-16"),
        (codecs.BOM_UTF32_LE, "utf-32-le", "utf-32"),
        (b"", "utf-16-le", "utf-16le"),
        (b"", "cp1252", "windows-1252"),
    ],
)
def test_a_text_keeps_its_encoding(mark, codec, charset):
    before, after = (mark + each.encode(codec) for each in before_and_after(TABLE))
    filled = fill(gzip.compress(before))
    assert (filled.data, filled.media_type) == (after, f"text/csv; charset={charset}")


def test_the_submissions_fields_hold_until_others_are_given():
    text = "site!nm!day!level\n007!250!mon!{-9|0.5}\n007!260!tue!0\n"
    before, after = before_and_after(text)
    source = {"fields": {"missing": "-9", "delimiter": "!", "sheet": "of another format"}}
    assert fill(before, source=source).data.decode() == after
    assert fill(before, source=source, missing="0").data.decode() == before.replace("!0\n", "!4.5\n")
    assert (
        fill(before, source={"delimiter": "!"}, missing="-9").data.decode() == after
    )  # an earlier release's
    renamed = fill("a,b,c,d\nmon,007,260,\n", value="d", modes=["b", "c", "a"])
    assert renamed.data == b"a,b,c,d\nmon,007,260,1.5\n"


def test_ratings_are_held_to_their_range_as_predict_holds_them():
    model = replace(LABELLED, training=Training(bounds=(1, 5)))
    assert [row[3] for row in rows_of(fill(before_and_after(TABLE)[0], model))[1:]] == [
        "5.00",
        "0.60",
        "4.50",
    ]


def test_a_new_user_or_an_empty_context_is_averaged_over_but_a_column_of_strangers_is_refused():
    modes = [
        Mode(name, mode.labels) for name, mode in zip(("user", "item", "day"), LABELLED.modes, strict=True)
    ]
    report = replace(REPORT, columns=Columns("level", "user", "item", ["day"]))
    ratings = replace(LABELLED, modes=modes, report=report)
    before, after = before_and_after(
        "user,item,day,level\nnew,260,tue,{|6.75}\n007,260,,{|3.0}\n007,250,mon,{|0.5}"
    )
    filled = fill(before, ratings)
    assert (filled.data.decode(), filled.gaps, filled.averaged) == (after, 3, 2)
    with pytest.raises(InputError, match="line 2 has the unknown label 'new' for 'user'"):
        fill(before.replace("007", "7"), ratings)


def test_dates_are_known_as_a_spreadsheet_saves_them():
    model = replace(LABELLED, modes=[*LABELLED.modes[:2], Mode("day", ["2024-01-02", "2024-02-01"])])
    before, after = before_and_after("site,nm,day,level\n007,260,01/02/2024,{|4.5}\n007,250,13/02/2024,1\n")
    assert fill(before, model).data.decode() == after
    with pytest.raises(InputError, match="unknown label '01/02/2024'"):  # it could be either day
        fill(before.replace("13/02", "02/02"), model)


def test_a_table_of_indices_counts_as_the_submission_did():
    source = {"value": "v", "modes": ["i", "j", "k"], "index_base": 1, "fields": {}}
    before, after = before_and_after("k,j,i,v\n1,2,1,{|1.5}\n1,1,1,9\n")
    assert fill(before, INDEXED, source).data.decode() == after
    matrix = replace(INDEXED, model=Model(np.ones(1), FACTORS[:2]))
    before, after = before_and_after("1,2,{|10.0}\n0,0,9\n1,1,8\n")
    assert fill(before, matrix).data.decode() == after


RECORDS = [
    {"site": "Köln", "nm": 280, "day": "tue", "level": None, "odd  name": "=1+1", "change": -2.5},
    {"site": "007", "nm": 250, "day": "mon", "level": 0.1, "odd  name": "a,b", "change": None},
]
AS_CSV = [
    list(RECORDS[0]),
    ["Köln", "280", "tue", "15.0", "'=1+1", "-2.5"],
    ["007", "250", "mon", "0.1", "a,b", ""],
]
TYPED = {
    "json": json.dumps(RECORDS),
    "jsonl": "\n\n".join(map(json.dumps, RECORDS)),
    "parquet": written(pl.DataFrame(RECORDS).cast({"level": pl.Float32}).write_parquet),
}


@pytest.mark.parametrize("data", TYPED.values(), ids=TYPED)
def test_records_come_back_as_csv_that_runs_no_formula(data):
    assert rows_of(fill(data)) == AS_CSV


def test_a_sheet_keeps_its_title_its_empty_rows_and_its_other_columns():
    rows = [
        ["Plate 4"],
        [],
        ["site", "", "nm", "day", "level", "on"],
        ["007 ", "", 260, "tue", None, date(2024, 5, 1)],
    ]
    rows.append(["007", "", 250, "mon", 1 / 3, "@home"])
    assert rows_of(fill(workbook({"Data": rows}))) == [
        ["Plate 4", "", "", "", "", ""],
        [""] * 6,
        rows[2],
        ["007 ", "", "260", "tue", "4.5", "2024-05-01"],
        ["007", "", "250", "mon", repr(1 / 3), "'@home"],
    ]


@pytest.mark.parametrize("dtype", ["<f8", ">f4", "f2", np.longdouble])
@pytest.mark.parametrize("order", "CF")
def test_an_array_keeps_its_type_and_every_given_bit(dtype, order):
    array = MEASURED.astype(dtype, order=order)
    array[0, 0, 0], array[0, 1, 0] = -0.0, array[0, 1, 0] / 3
    filled = fill(written(np.save, array), INDEXED)
    found = np.load(BytesIO(filled.data))
    assert (filled.gaps, found.dtype, found.flags.f_contiguous) == (3, array.dtype, order == "F")
    assert np.array_equal(found, np.where(GAPS, TENSOR.astype(dtype), array))
    assert np.signbit(found[0, 0, 0])


KNOWN = np.argwhere(~GAPS)
LINES = "".join(f"{i + 1} {j + 1} {k + 1} {MEASURED[i, j, k]}\n" for i, j, k in KNOWN)
TENSORS = {
    "npz": written(np.savez, data=MEASURED, axis=np.arange(3)),
    "mat": mat5(X=MEASURED),
    "tensor": "tensor\n3\n2 3 2\n" + "\n".join(map(str, MEASURED.ravel(order="F"))),
    "sptensor": "sptensor\n3\n2 3 2\n9\n" + LINES,
    "frostt": LINES + "2 3 2 nan\n",
    "sparse npz": written(np.savez, coords=KNOWN.T, data=MEASURED[~GAPS], shape=TENSOR.shape),
}


@pytest.mark.parametrize("data", TENSORS.values(), ids=TENSORS)
def test_every_other_tensor_comes_back_whole_as_npy(data):
    filled = fill(data, INDEXED)
    assert filled.gaps == 3
    assert np.array_equal(np.load(BytesIO(filled.data)), np.where(GAPS, TENSOR, MEASURED))


def test_whole_numbers_with_a_marker_become_doubles():
    counts = np.where(GAPS, 0, 7).astype(np.uint8)
    found = np.load(BytesIO(fill(written(np.save, counts), INDEXED, {"fields": {"missing": "0"}}).data))
    assert np.array_equal(found, np.where(GAPS, TENSOR, 7))


def test_a_sparse_tensor_is_held_to_the_limit_on_tensors():
    with pytest.raises(TooLargeError, match=r"takes 96 bytes, and the limit is 95 \(TRECS_MAX_TENSOR_BYTES"):
        fill(LINES, INDEXED, limit=95)


HEAD = "site,nm,day,level\n007,250,mon,1\n"
RANKING = replace(LABELLED, report=replace(LABELLED.report, goal="ranking"))
HUGE = replace(INDEXED, model=Model(np.array([1e6]), FACTORS))
REFUSALS = [
    (written(np.save, MEASURED[:, :2]), INDEXED, {}, "/file", "is 2 × 2 × 2, and the model's is 2 × 3 × 2"),
    ("sptensor\n3\n2 3 9\n9\n" + LINES, INDEXED, {}, "/file", "is 2 × 3 × 9, and the model's"),
    (LINES + "1 4 1 7\n", INDEXED, {}, "/file", "model: line 10 has the index 4 in mode 1"),
    ("1 1 7\n2 2 8\n", INDEXED, {}, "/file", "has 3 modes, but line 1 has 2 indices"),
    (LINES + "1 1 1 7\n", INDEXED, {}, "/file", "[0, 0, 0], counted from 0, has two values"),
    ("1 1 1 7\n", INDEXED, {}, "/index_base", "whether they count from 0 or 1"),
    ("i,j,value\n0,0,1\n", INDEXED, {}, "/modes", "has 3 modes, and the file has 2 columns"),
    (written(np.save, MEASURED.astype("f2")), HUGE, {}, "/file", "too large for float16"),
    (written(np.save, np.full(TENSOR.shape, 2**60 + 1)), INDEXED, {}, "/file", "too large to stay as it is"),
    (written(np.save, MEASURED), INDEXED, {"sheet": "1"}, "/sheet", "means nothing"),
    (written(np.save, MEASURED), LABELLED, {}, "/file", "a table with the columns 'site', 'nm', 'day'"),
    ('{"shape": [2, 2], "measurements": []}', INDEXED, {}, "/file", "it is a request"),
    (HEAD, RANKING, {}, "/file", "estimates no values"),
    (HEAD, LABELLED, {"index_base": 0}, "/index_base", "the model's modes have labels"),
    (HEAD.replace("day", "date"), LABELLED, {}, "/modes", "match the model: there is no column 'day'"),
    (HEAD.replace("level", "dose"), LABELLED, {}, "/value", "match the model: there is no column 'level'"),
    (HEAD + "7,250,mon,\n", LABELLED, {}, "/file", "line 3 has the unknown label '7' for 'site'"),
    (HEAD + "007,255,mon,\n" * 3, LABELLED, {}, "/file", "'255' for 'nm' (and 2 more gaps like it)"),
    (HEAD + "007,,mon,\n", LABELLED, {}, "/file", "line 3 has no label for 'nm'"),
    (HEAD + "007,260,,\n", LABELLED, {}, "/file", "line 3 has no label for 'day'"),
    (HEAD + "007,260,mon,low\n", LABELLED, {}, "/missing", "line 3 has 'low'"),
]


@pytest.mark.parametrize(
    ("data", "model", "fields", "pointer", "words"), REFUSALS, ids=[row[-1] for row in REFUSALS]
)
def test_what_cannot_be_filled_is_refused_with_its_place(data, model, fields, pointer, words):
    with pytest.raises(InputError) as caught:
        fill(data, model, **fields)
    [fault] = caught.value.faults
    assert (fault.pointer, words in fault.detail) == (pointer, True), fault.detail


def test_a_day_that_nothing_measured_is_still_in_the_model():
    rows = [f"{site},2024-05-0{day},{'' if day == 2 else day}" for site in "ab" for day in (3, 1, 2)]
    text = "\n".join(["site,day,value", *rows, "c,2024-05-01,"])
    sites, days = table_request(opened(text)[0].table).labelling.modes
    assert (sites.labels, days.labels) == (["a", "b"], ["2024-05-01", "2024-05-02", "2024-05-03"])


def test_so_is_a_last_index_that_nothing_measured():
    assert opened("i,j,value\n0,0,1\n1,1,2\n0,2,\nsee the log,,\n", index_base=0)[0].shape == (2, 3)
    assert opened("1 1 5\n2 2 6\n3 1 nan\n")[0].shape == (3, 2)
