"""Tables as people save them."""

import bz2
import csv
import gzip
import json
import lzma
import re
from datetime import date
from io import StringIO
from zipfile import ZipFile

import pandas as pd
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.files.support import cells_in, opened, refusal_of, rows_in, warnings_of, workbook, written
from trecs_core import InputError
from trecs_core.results.times import seconds_of

NAMES = ["user", "item", "time", "rating"]
ROWS = [("007", "Café", "NA", 4.5), ("7", "i2", None, 1234.5), ("u3", "i1", "late", -3.0)]
CLEAN = "user,item,time,rating\n007,Café,NA,4.5\n7,i2,,1234.5\nu3,i1,late,-3\n"
GERMAN = CLEAN.replace(",", ";").replace(".", ",")
RECORDS = [dict(zip(NAMES, row, strict=True)) for row in ROWS]
FRAME = pd.DataFrame(ROWS, columns=NAMES)


def zipped(file, members):
    with ZipFile(file, "w") as archive:
        for name, text in members.items():
            archive.writestr(name, text)


SAME = {
    "clean": CLEAN,
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")},
    **{repr(end): CLEAN.replace("\n", end) for end in ("\r\n", "\r", "\r\r\n", "\n\n", "\n \n", ",\n")},
    **{repr(mark): CLEAN.replace(",", mark) for mark in ("\t", ";", "|", "::", ", ", " , ")},
    "no final line end": CLEAN.strip(),
    "decimal commas": GERMAN,
    "thousands points": GERMAN.replace("1234", "1.234"),
    "thousands spaces": GERMAN.replace("1234", "1\xa0234"),
    "thousands commas": CLEAN.replace("1234.5", '"1,234.5"'),
    "typed signs": CLEAN.replace("-3", "−３"),
    "Excel's hint": "sep=;\n" + GERMAN,
    "title": "Ratings, spring survey\n\n" + CLEAN,
    "title of a spreadsheet": "Tensor;;;\nExported;2024-01-01;;\nRows;3;;\n;;;\n" + GERMAN + ";;;\n",
    "title with commas and a number": "Ratings, spring, 2024, final\n" + CLEAN,
    "title in quotes": '"Spring" survey\n' + CLEAN,
    "long title": "a, remark\n" * 50 + CLEAN,
    "header as a comment": "# " + CLEAN,
    "group names": "who,what,when,how good\n" + CLEAN,
    "comments": "# from the shop\n" + CLEAN + "# end\n",
    "other case and spaces": CLEAN.replace("user,item,time,rating", " USER,Item ,Time, Rating "),
    "totals": CLEAN + "Total,,,1236\n",
    "two files joined": "\ufeff" + CLEAN.replace("u3", "\ufeffuser,item,time,rating\nu3"),
    "pandas with its index": FRAME.to_csv(),
    "all quoted": FRAME.to_csv(index=False, quoting=csv.QUOTE_ALL),
    "gzip": gzip.compress(GERMAN.encode("utf-16")),
    "bzip2": bz2.compress(CLEAN.encode()),
    "xz": lzma.compress(CLEAN.encode()),
    "zip": written(zipped, {"a/r.csv": CLEAN, "__MACOSX/a/._r.csv": "x"}),
    "xlsx": workbook({"data": [NAMES, *ROWS]}),
    "xlsx after notes": workbook(
        {"notes": [["a", "b", "c"]] * 3, "data": [["Title"], [], NAMES, *ROWS]}, (2, 1)
    ),
    "xlsx with text numbers": workbook({"data": [NAMES, ROWS[0], (7, "i2", None, "1.234,5"), ROWS[2]]}),
    "parquet": written(pl.DataFrame(RECORDS).cast({"item": pl.Categorical}).write_parquet),
    "jsonl": "\r\n".join(json.dumps(each) for each in RECORDS),
    "jsonl in two spellings": "\n".join(map(json.dumps, RECORDS)).replace('"user": "7"', '"User": "7"'),
    "json, wrapped": json.dumps({"count": 3, "rows": RECORDS}).encode("utf-16"),
    "json columns": json.dumps(pl.DataFrame(RECORDS).to_dict(as_series=False)),
    **{f"pandas {form}": FRAME.to_json(orient=form) for form in ("records", "split", "columns", "index")},
}


@pytest.mark.parametrize("name", SAME)
@pytest.mark.parametrize("fields", [{}, {"value": "rating", "modes": NAMES[:3]}], ids=["bare", "named"])
def test_every_way_of_saving_gives_the_same_rows(name, fields):
    assert rows_in(SAME[name], **fields) == ROWS


@pytest.mark.parametrize(
    ("encoding", "label"),
    [
        ("cp1252", "Crème brûlée à 5 €"),
        ("cp1252", "Größe"),
        ("cp1252", "L’été"),
        ("cp1250", "Łódź, żółć"),
        ("cp1250", "Dvořák"),
        ("cp1251", "Война и мир"),
        ("cp1251", "Иван Петров"),
        ("cp1253", "Ο καπετάνιος της θάλασσας"),
        ("cp932", "千と千尋の神隠し"),
        ("gbk", "我们在这里看电影"),
        ("gbk", "东方电脑"),
        ("cp1252", "Niño"),
        ("cp1252", "Temp (°C)"),
        ("cp1252", "NO2 (µg/m³)"),
        ("cp1252", "°C or µM"),
        ("cp1250", "Paweł, Michał"),
        ("cp949", "우리는 여기에서 영화를 본다"),
    ],
)
def test_a_code_page_is_guessed_and_the_guess_is_told(encoding, label):
    data = CLEAN.replace("Café", f'"{label}"').encode(encoding)
    assert rows_in(data)[0][1] == label
    assert "line 2" in warnings_of(data)["encoding_guessed"]
    assert warnings_of(data, encoding=encoding) == {}


def test_a_code_page_is_guessed_from_words_far_down():
    data = ("user,item,rating\n" + "u1,i1,4\n" * 50_000 + "u2,Война и мир,5\n").encode("cp1251")
    assert "cp1251: line 50,002 has 'Война'" in warnings_of(data)["encoding_guessed"]


def test_a_wrong_guess_is_quoted_and_encoding_mends_it():
    data = CLEAN.replace("Café", "Łódź").encode("cp852")  # a code page of DOS, which is never guessed
    [word] = re.findall("line 2 has '(.+)'", warnings_of(data)["encoding_guessed"])
    assert word in rows_in(data)[0][1]
    assert rows_in(data, encoding="cp852")[0][1] == "Łódź"


@pytest.mark.parametrize(
    ("data", "fields", "expected"),
    [
        ("", {}, "/file: it is empty"),
        ("user,item,rating\n", {}, "no rows"),
        ("user,rating\nu1,4\n", {}, "two columns or more are needed beside 'rating'"),
        ("user,rating\nu1,4\n", {"value": "rating"}, "line 1 has 2 fields"),
        (CLEAN.replace("1234.5", "good"), {}, "/missing: line 3 has 'good'"),
        (CLEAN.replace("1234.5", "1e999"), {}, "line 3 is infinite"),
        (CLEAN.replace("1234.5", "10²"), {}, "line 3 has '10²'"),
        (CLEAN.replace("i2", '"two\nlines"').replace("-3", "?"), {}, "line 5 has '?'"),
        (CLEAN.replace("1234.5", "12,5"), {}, "line 3 has '5' beyond the table's 4 columns"),
        (CLEAN.replace("i2,", ""), {}, "line 3, which starts '7', has 3 fields"),
        (CLEAN.replace("i2", '"i2'), {}, "line 3 has a quote"),
        (CLEAN.replace("1234.5", '"2,5"'), {}, "/decimal: line 3 has '2,5'"),
        ('a,b,rating\nx,y,5\nx,z,"1,234"', {}, "/decimal: line 3 has '1,234'"),
        ("a;b;rating\nx;y;5\nx;z;1.234", {}, "/decimal: line 3 has '1.234'"),
        ((CLEAN + "é,é,,1\n").encode() + b"\xe9,b,,2\n", {}, "/encoding: line 6 has the byte 0xe9"),
        (CLEAN, {"encoding": "rot13"}, "/encoding: unknown encoding"),
        (CLEAN, {"value": "ratin"}, "/value: there is no column 'ratin'; did you mean 'rating'?"),
        (CLEAN, {"modes": ["user", "film"]}, "/modes: there is no column 'film'"),
        (CLEAN, {"modes": ["user", "Rating"]}, "/modes: 'Rating' is the column of values"),
        (CLEAN, {"sheet": "data"}, "/sheet: means nothing for this file, which was read as csv"),
        (CLEAN, {"header_line": 9}, "/header_line: line 9"),
        (CLEAN.replace("time", "item"), {}, "2 columns are called 'item'"),
        (CLEAN.replace("time", ""), {}, "line 2 has 'NA' in a column without a name"),
        ("a,b,c\n1,2,3\n4,5,6", {}, "/value: is needed"),
        (CLEAN.partition("\n")[2], {}, "/value: line 1 holds numbers"),
        (workbook({"data": [NAMES, ROWS[0], ["u", "i", "t", "bad"]]}, (3, 0)), {}, "row 6 has 'bad'"),
        (SAME["xlsx"], {"sheet": "Sheet1"}, "/sheet: there is no sheet 'Sheet1'; the sheets are 'data'"),
        ('{"a": 1}\n\n{"a": 2,}', {}, "line 3, column 9 is not valid JSON"),
        ('{"a": 1}\n[2]', {}, "line 2 is not an object"),
        ('[{"a": 1, "b": [2], "rating": 3}]', {}, "/modes: record 1 has a list or an object in 'b'"),
        ('[{"a": 1, "b": "\\ud800", "rating": 3}]', {}, "surrogate"),
        ("0,1,2,3\n1,1,1,5", {"index_base": 0}, "/header_line: line 1 could be a header or a cell"),
        (written(pl.DataFrame({"a": 1, "b": 2, "rating": b"\xff"}).write_parquet), {}, "not a number"),
        ("[" * 5000, {}, "nested too deeply"),
        (written(zipped, {"a.csv": CLEAN, "b.csv": CLEAN}), {}, "holds 'a.csv', 'b.csv'"),
        ("<!DOCTYPE html>", {}, "a web page"),
        (bytes(range(256)), {}, "no known format"),
    ],
    ids=lambda each: each[:30] if isinstance(each, str) else "",
)
def test_a_refusal_names_the_cause_the_line_and_the_field(data, fields, expected):
    assert expected in refusal_of(data, **fields)


@pytest.mark.parametrize(
    ("data", "fields", "expected"),
    [
        ('a,b,v\nx,y,"1,234"', {"decimal": ","}, [("x", "y", 1.234)]),
        ('a,b,v\nx,y,"1,234"', {"decimal": "."}, [("x", "y", 1234)]),
        ("a;b;v\nx;y;1,234", {}, [("x", "y", 1.234)]),
        ("a,b,v\nx,y,?\nx,z,2", {"missing": "?", "value": "v"}, [("x", "z", 2)]),
        ("a,b,v\nx,y,0.0\nx,z,2", {"missing": "0"}, [("x", "z", 2)]),
        ("196\t242\t3\t881250949\n", {"value": "2", "modes": ["0", "1"]}, [("196", "242", 3)]),
        ("0,1,2\n5,6,7\n", {"value": "2"}, [("5", "6", 7)]),
        ("a,b,2024\nx,y,7\n", {"value": "2024", "header_line": 1}, [("x", "y", 7)]),
        ("a~b~v\nx~y~7\n", {"delimiter": "~"}, [("x", "y", 7)]),
        ("a  b  v\nx  y  7\n", {}, [("x", "y", 7)]),
        ('a\tb\tv\nx\t"Weird Al" live\t7\n', {}, [("x", '"Weird Al" live', 7)]),
        ("a,b,rating\n42.0,1.0,7\n43,1.10,8\n", {}, [("42", "1.0", 7), ("43", "1.10", 8)]),
        ("a,b,rating\nx,y,1\nx,z,2\nTotal,z,4\n", {}, [("x", "y", 1), ("x", "z", 2), ("Total", "z", 4)]),
        ("who,what,n\nx,score,7\ny,age,8\n", {}, [("x", "score", 7), ("y", "age", 8)]),
        (workbook({"s": [NAMES, [*ROWS[0], "a remark"]]}), {"modes": NAMES[:3]}, ROWS[:1]),
        (SAME["xlsx after notes"], {"sheet": "1"}, ROWS),
        (
            workbook({"s": [NAMES[1:], [42, date(2024, 1, 31), 1.23456789012e-13]]}),
            {},
            [("2024-01-31", "42", 1.23456789012e-13)],
        ),
    ],
    ids=lambda each: each[:30] if isinstance(each, str) else "",
)
def test_what_is_in_doubt_is_settled(data, fields, expected):
    assert rows_in(data, **fields) == expected


def test_the_account_tells_of_every_row_that_was_left_out():
    text = "Survey\n\n" + CLEAN + "u4,i1,,n/a\nu5,i1,,\nTotal,,,1236\n"
    _, reading = opened(gzip.compress(text.encode()), value="rating")
    assert reading.source() == {
        "file": "upload",
        "compression": "gzip",
        "encoding": "utf-8",
        "format": "csv",
        "layout": "records",
        "delimiter": ",",
        "header_line": 3,
        "value": "rating",
        "values": 3,
        "gaps": 2,
        "notes": ["Skipped 1 empty row: line 2.", "Skipped 1 title line: line 1."],
    }
    totals, gaps = reading.warnings
    assert "Line 9 holds totals" in totals.detail
    assert "2 rows" in gaps.detail
    assert "lines 7, 8" in gaps.detail


def test_doubtful_rows_and_cells_are_told():
    assert "line 1." in warnings_of("u9,i9,late,2\n" + CLEAN)["rows_above_header"]
    _, reading = opened(workbook({"s": [NAMES, ["u1", "i1", "=NA()", 4]]}, formula_result="#N/A"))
    assert "The workbook has 1." in reading.notes[0]


def test_a_table_with_a_shape_holds_indices():
    assert cells_in("i,j,k,x\n0,1,2,5\n1,0,0,6", shape=[2, 2, 4]) == ((2, 2, 4), {(0, 1, 2): 5, (1, 0, 0): 6})
    assert cells_in("1,2,3,5\n2,1,1,6", index_base=1) == ((2, 2, 3), {(0, 1, 2): 5, (1, 0, 0): 6})


LABELS = st.text('ab7é,;|\t"\n #', min_size=1).map(lambda text: f"x{text}y")


@given(
    st.lists(st.tuples(LABELS, LABELS, st.floats(-1e300, 1e300)), min_size=1, max_size=8),
    st.sampled_from(",;\t"),
    st.sampled_from(["utf-8", "utf-16"]),
)
def test_what_the_csv_module_writes_comes_back(rows, delimiter, encoding):
    text = StringIO()
    csv.writer(text, delimiter=delimiter).writerows([("user", "item", "rating"), *rows])
    assert rows_in(text.getvalue().encode(encoding), decimal=".") == rows


@pytest.mark.parametrize(
    "times",
    [
        ["2024-01-02", "2024-01-03"],
        ["2024-01-02T00:00:00Z", "2024-01-03T01:00:00+01:00"],
        ["2024-01-02 00:00:00.000", "2024-01-03 00:00:00"],
        ["2024-01-02", "2024-01-02T19:00-05:00"],
        ["2024/01/02 00:00", "2024/01/03 00:00"],
        ["1704153600000", "1704240000000"],
        ["02.01.2024", "03.01.2024"],
        ["2 Jan 2024 12:00 AM", "3 Jan 2024 12:00 AM"],
    ],
)
def test_times_are_read_in_any_common_spelling(times):
    table = opened("user,item,timestamp\n" + "".join(f"u,i,{each}\n" for each in times))[0].table
    assert seconds_of(table.times, "timestamp").tolist() == [1704153600, 1704240000]


def test_the_column_settles_whether_the_day_or_the_month_comes_first():
    assert seconds_of(["2/1/2024 0:00", "13/1/2024 0:00"], "at")[0] == 1704153600
    assert seconds_of(["1/2/2024", "1/13/2024"], "at")[0] == 1704153600
    with pytest.raises(InputError, match="'1/2/2024', and no row shows whether the day or the month"):
        seconds_of(["1/2/2024", "1/3/2024"], "at")
