"""Sheets of cells to measure: as they are written, and as people send them back."""

import csv
from dataclasses import replace

import numpy as np
import pytest

from tests.files.support import cells_in, opened, refusal_of, rows_in, warnings_of, workbook
from tests.files.test_filling import INDEXED, LABELLED, TENSOR, fill, rows_of
from trecs_core import InputError, fill_plan, plan
from trecs_service.outputs.sheet import plan_sheet
from trecs_service.outputs.suggestions import suggestions_table

MODES = ["mode 0 (0-1)", "mode 1 (0-2)", "mode 2 (0-1)"]
HEADER = ",".join([*MODES, "value"]) + "\n"
SHEET = HEADER + "0,1,1,0.25\n1,1,0,-3\n"
CELLS = (2, 3, 2), {(0, 1, 1): 0.25, (1, 1, 0): -3.0}

SAVED = {
    "as written": SHEET,
    "semicolons": "\ufeff" + SHEET.replace(",", ";").replace(".", ",").replace("\n", "\r\n"),
    "workbook": workbook({"plan": [[*MODES, "mV", "who"], [0, 1, 1, 0.25, "Ann"], [1, 1, 0, -3, ""]]}),
    "reordered": f"value,{MODES[2]},{MODES[0]},{MODES[1]}\n-3,0,1,1\n0.25,1,0,1\n",
    "renamed, with remarks": f"note,{','.join(MODES)},mV\nmode of the day,0,1,1,0.25\n,1,1,0,-3\n",
    "further numbers": f"{','.join(MODES)},value,kelvin\n0,1,1,0.25,290\n1,1,0,-3,291\n",
    "gaps": HEADER + "0,0,0,\n0,0,1,\n0,1,0,\n" + SHEET.removeprefix(HEADER),
    "appended": HEADER.replace("value", "mV") + "0,1,1,0.25\n" + HEADER + "1,1,0,-3\n",
    "from R": '"","mode.0..0.1.","mode.1..0.2.","mode.2..0.1.","value"\n"1",0,1,1,0.25\n"2",1,1,0,-3\n',
    "from 1": "mode 0 (1-2),mode 1 (1-3),mode 2 (1-2),value\n1,2,2,0.25\n2,2,1,-3\n",
}


@pytest.mark.parametrize("name", SAVED)
def test_a_sheet_states_its_shape_however_it_was_saved(name):
    assert cells_in(SAVED[name]) == CELLS
    assert warnings_of(SAVED[name]).keys() <= {"rows_without_value"}


@pytest.mark.parametrize(
    ("text", "fields", "words"),
    [
        (HEADER + "0,1,1,\n1,1,0,\n", {}, "has not been filled in"),
        ("mode 0 (0-1),mode 1 (0-2),mV\n0,1,\n1,1,\n", {}, "its column 'mV' is empty"),
        (SHEET + "0,3,0,1\n", {}, "line 4 has the index 3 in mode 1, which runs from 0 to 2, as the sheet's"),
        (SHEET + SHEET.replace("0-2", "0-9"), {}, "line 4 starts a sheet with another shape"),
        (SHEET + f"{MODES[2]},{MODES[1]},{MODES[0]},value\n1,0,0,5\n", {}, "columns in another order"),
        (SHEET.replace("mode 1", "mode 3"), {}, "no column for mode 1"),
        (SHEET.replace("(0-2)", "(1-3)"), {}, "must count from the same number"),
        (f"{','.join(MODES)},mV,kelvin\n0,1,1,0.25,290\n", {}, "/value: is needed"),
        (f"{','.join(MODES)}\n0,1,1\n", {}, "no column of values"),
        (SHEET, {"index_base": 1}, "whose header counts from 0"),
        (SHEET, {"shape": [2, 3, 9]}, "whose header states 2 × 3 × 2"),
        (SHEET, {"modes": MODES[::-1]}, "cannot change the modes of a sheet"),
    ],
)
def test_a_sheet_that_cannot_be_trusted_is_refused(text, fields, words):
    assert words in refusal_of(text, **fields)


@pytest.mark.parametrize("kind", ["fibres", "entries", "slice"])
def test_a_measured_plan_reads_back_bit_for_bit(kind):
    tensor = np.random.default_rng(0).normal(size=(6, 7, 8))
    planned = plan(tensor.shape, 2, kind)
    blank = plan_sheet(planned.job).decode().splitlines()
    assert blank[0] == "mode 0 (0-5),mode 1 (0-6),mode 2 (0-7),value"
    shape, cells = cells_in(plan_sheet(fill_plan(planned, tensor)))
    assert shape == tensor.shape
    assert all(value == tensor[cell] for cell, value in cells.items())
    assert blank[1:] == [f"{i},{j},{k}," for i, j, k in cells]


def test_a_blank_sheet_is_filled_whatever_the_model_was_read_from():
    source = {"value": "mV", "modes": ["i", "j", "k"], "index_base": 1, "fields": {"index_base": 1}}
    filled = fill(HEADER + "1,2,0,\n0,0,1,\n", INDEXED, source)
    assert [float(row[3]) for row in rows_of(filled)[1:]] == [TENSOR[1, 2, 0], TENSOR[0, 0, 1]]
    with pytest.raises(InputError, match="its tensor is 2 × 9 × 2"):
        fill(SHEET.replace("0-2", "0-8"), INDEXED)
    with pytest.raises(InputError, match="a sheet of indices"):
        fill(SHEET, LABELLED)


def suggested(model, cells, data, **fields):
    """The table that suggests these cells, for a model that was read from `data`."""
    source = opened(data, **fields)[1].source(with_columns=True)
    result = replace(model, report=replace(model.report, source=source))
    return suggestions_table(result, np.array(cells))[0]


def test_suggested_labels_stay_text_and_read_back_once_appended():
    table = "day;Site;remark;level;nm\nmon;007;dry;0,5;250\ntue;Köln;;1,5;280\n".encode("cp1252")
    fields = {"modes": ["site", "nm", "day"], "value": "level", "encoding": "cp1252"}
    more = suggested(LABELLED, [[0, 2, 1], [1, 0, 0]], table, **fields)
    assert more.decode("cp1252") == "day;Site;remark;level;nm\ntue;'007;;;280\nmon;Köln;;;250\n"
    rows = rows_in(table + more.replace(b";;;", b";;2,5;"), **fields)
    assert rows[2:] == [("007", "280", "tue", 2.5), ("Köln", "250", "mon", 2.5)]
    filled = fill(more, encoding="cp1252").data.decode("cp1252").splitlines()
    levels = [row["level"] for row in csv.DictReader(filled, delimiter=";")]
    assert levels == ["7,5", "1,0"]


def test_an_apostrophe_that_belongs_to_a_label_stays():
    rows = rows_in("user,item,rating\n'007,'tis,1\n8,tis,2\n")
    assert rows == [("'007", "'tis", 1.0), ("8", "tis", 2.0)]


@pytest.mark.parametrize(
    ("data", "fields", "expected"),
    [
        (SAVED["reordered"], {}, f"value,{MODES[2]},{MODES[0]},{MODES[1]}\n,1,0,2\n"),
        ("i,j,k,mV\n2,3,2,1\n", {"index_base": 1}, "i,j,k,mV\n1,3,2,\n"),
        ("2,3,2,1\n1,1,1,2\n", {"index_base": 1}, "1,3,2,\n"),
        ("2 3 2 1.5\n1 1 1 2.5\n", {}, "mode 0 (1-2),mode 1 (1-3),mode 2 (1-2),value\n1,3,2,\n"),
    ],
)
def test_suggested_indices_count_as_the_file_does(data, fields, expected):
    assert suggested(INDEXED, [[0, 2, 1]], data, **fields).decode() == expected
