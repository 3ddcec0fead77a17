"""Filled files with intervals, with gaps that stay empty, and from a model that a forecast made longer."""

import gzip
import json
from dataclasses import replace
from io import BytesIO
from zipfile import ZipFile

import numpy as np
import polars as pl
import pytest
from scipy.stats import norm

from tests.files.support import opened, workbook, written
from tests.files.test_filling import (
    FACTORS,
    GAPS,
    INDEXED,
    LABELLED,
    LINES,
    MEASURED,
    REPORT,
    TENSOR,
    before_and_after,
    fill,
    rows_of,
)
from trecs_core import Advice, Columns, InputError, Mode, Model, Result
from trecs_core.admission.table import table_request
from trecs_core.results.training import PredictiveVariance, Training
from trecs_service.formats.reading import TooLargeError

# So that every interval reaches 0.25 to each side.
DEVIATION = 0.25 / norm.ppf(0.95)


def with_variance(result, **more):
    shape = result.model.shape
    tables = [np.zeros(length) for length in shape]
    variance = PredictiveVariance(1.0, tables[0], tables, tables, np.full(shape, DEVIATION**2))
    return replace(result, training=Training(pairs=np.zeros(1, np.int64), variance=variance, **more))


LONG, ARRAY = with_variance(LABELLED), with_variance(INDEXED)
WIDE = with_variance(
    Result(
        Model(np.ones(1), [np.array([[1.0], [2], [3]]), np.array([[1.0], [10]])]),
        replace(REPORT, columns=Columns("value", "day", "column", [])),
        modes=[Mode("day", ["mon", "tue", "wed"]), Mode("column", ["t", "=p, hPa"])],
    )
)
AS_WIDE = {"layout": "wide", "fields": {"layout": "wide", "label_columns": 1}}
# Each pair of braces holds what is sent, and then what comes back in its place.
TEXTS = {
    "long": (
        LONG,
        "site,nm,day,level{|,level_low,level_high},remark\nKöln,280,tue,{NA|15.00,14.75,15.25},x\n"
        "007,250,mon,0.60{|,,},\n",
    ),
    "semicolons, a hint and CRLF": (
        LONG,
        "sep=;\r\nnm;level{|;level_low;level_high};site;day\r\n250;0,60{|;;};007;mon\r\n260;{|4,50;4,25;4,75};007;tue",
    ),
    "quotes and a line in a field": (
        LONG,
        '\ufeff"level"{|,"level_low","level_high"},site,nm,day,note\n"0,60"{|,,},007,250,mon,"a,\n""b"""\n'
        '{""|"4,50","4,25","4,75"},007,260,tue,6" pipe\n',
    ),
    "a title, joined files and totals": (
        LONG,
        '"Plate" 4\n\n'
        + "site,nm,day,level{|,level_low,level_high}\n007,250,mon,1{|,,}\n007,260,tue,{|4.5,4.25,4.75}\n" * 2
        + "# checked\nTotal,,,2{|,,}\n\x1a",
    ),
    "wide": (
        WIDE,
        'day,t{|,t_low,t_high},"=p, hPa"{|,"\'=p, hPa_low","\'=p, hPa_high"}\n'
        "mon,{|1.0,0.75,1.25},9.25{|,,}\n"
        "tue,2.25{|,,},{|20.00,19.75,20.25}\nwed,3.5{|,,},31.25{|,,}\n",
    ),
    "without a corner, as R writes": (
        WIDE,
        "t{|\tt_low\tt_high}\t=p, hPa{|\t'=p, hPa_low\t'=p, hPa_high}\n"
        "mon\t{NA|1.0\t0.75\t1.25}\t9.25{|\t\t}\n"
        "tue\t2.25{|\t\t}\t21.25{|\t\t}\n"
        "wed\t3.5{|\t\t}\t31.25{|\t\t}\n",
    ),
}


@pytest.mark.parametrize("codec", ["utf-8", "utf-16-le"])
@pytest.mark.parametrize(("model", "text"), TEXTS.values(), ids=TEXTS)
def test_a_text_gains_two_fields_after_each_value_in_its_own_manner(model, text, codec):
    before, after = (each.encode(codec) for each in before_and_after(text))
    assert fill(before, model, AS_WIDE if model is WIDE else None, intervals=True).data == after


ROWS = [["day", "t", "=p, hPa"], ["mon", None, 9.25], ["tue", 2.25, None], ["wed", 3.5, 31.25]]
RECORDS = [dict(zip(ROWS[0], row, strict=True)) for row in ROWS[1:]]
TYPED = {
    "json": json.dumps(RECORDS),
    "parquet": written(pl.DataFrame(RECORDS).write_parquet),
    "sheet": workbook({"Data": [["Week 4"], [], *ROWS]}, formula_result=ROWS[0][2]),
}


@pytest.mark.parametrize("data", TYPED.values(), ids=TYPED)
def test_so_does_a_typed_table(data):
    assert rows_of(fill(data, WIDE, AS_WIDE, intervals=True))[-4:] == [
        ["day", "t", "t_low", "t_high", "'=p, hPa", "'=p, hPa_low", "'=p, hPa_high"],
        ["mon", "1.0", "0.75", "1.25", "9.25", "", ""],
        ["tue", "2.25", "", "", "20.00", "19.75", "20.25"],
        ["wed", "3.5", "", "", "31.25", "", ""],
    ]


def check_arrays(data, values, gaps):
    arrays = np.load(BytesIO(data))
    assert np.array_equal(arrays["values"], values)
    for name, reach in (("low", -0.25), ("high", 0.25)):
        assert np.allclose(arrays[name], np.where(gaps, values + reach, np.nan), equal_nan=True)


@pytest.mark.parametrize("data", [written(np.save, MEASURED), LINES + "2 3 2 nan\n"], ids=["array", "sparse"])
def test_a_tensor_comes_back_as_npz(data):
    filled = fill(data, ARRAY, intervals=True)
    assert (filled.suffix, filled.gaps) == ("npz", 3)
    check_arrays(filled.data, np.where(GAPS, TENSOR, MEASURED), GAPS)


def test_and_so_does_each_array_of_a_stack():
    with ZipFile(file := BytesIO(), "w") as archive:
        for name, matrix in zip("ab", MEASURED, strict=True):
            archive.writestr(f"{name}.npy.gz", gzip.compress(written(np.save, matrix)))
    modes = [Mode("file", ["a", "b"]), Mode("row", ["0", "1", "2"]), Mode("column", ["0", "1"])]
    filled = fill(file.getvalue(), replace(ARRAY, modes=modes), intervals=True)
    with ZipFile(BytesIO(filled.data)) as archive:
        assert (archive.namelist(), filled.gaps) == (["a.npz", "b.npz"], 3)
        check_arrays(archive.read("b.npz"), np.where(GAPS, TENSOR, MEASURED)[1], GAPS[1])


@pytest.mark.parametrize(
    ("data", "model", "words"),
    [
        (
            "site,nm,day,level,Level_High\n007,250,mon,1,2\n",
            LONG,
            "'level_high', which the table has already",
        ),
        ("site nm day level\n007 250 mon 1\n007 260 tue NaN\n", LONG, "do not show between spaces"),
        ("0,0,0,1.5\n1,2,1,\n1,1,1,2.5\n", ARRAY, "needs a header"),
        (written(np.save, MEASURED), INDEXED, "needs a fit of single cells"),
    ],
)
def test_intervals_are_refused_with_the_cause(data, model, words):
    with pytest.raises(InputError, match=words) as caught:
        fill(data, model, intervals=True)
    assert caught.value.faults[0].pointer == "/intervals"


def test_all_three_arrays_count_towards_the_limit():
    with pytest.raises(TooLargeError, match="takes 288 bytes"):
        fill(LINES, ARRAY, limit=287, intervals=True)


def test_a_label_without_values_is_named_but_a_footnote_is_not():
    rows = "".join(f"{site},{day},{'' if site == 'c' else day}\n" for site in "abc" for day in (1, 2, 3))
    warnings = table_request(opened(f"site,day,value\n{rows}See the log,,\n")[0].table).labelling.warnings
    [detail] = [each.detail for each in warnings if each.code == "no_values"]
    assert detail.startswith("There is no value for 'c' in 'site'.")


def test_its_gaps_stay_empty_and_other_unknown_labels_are_still_refused():
    warned = replace(LABELLED, report=replace(LABELLED.report, warnings=[Advice("no_values", "")]))
    before, after = before_and_after(
        "site,nm,day,level\n007,250,mon,1\n007,260,tue,{|4.5}\nBonn,250,mon,NA\n"
    )
    filled = fill(before, warned)
    assert (filled.data.decode(), filled.gaps, filled.left) == (after, 1, 1)
    for text in (before + "Bonn,260,mon,7\n007,270,mon,NA\n007,270,tue,1\n", before.replace("007", "7")):
        with pytest.raises(InputError, match="the unknown label"):
            fill(text, warned)


def test_a_variable_without_values_stays_nan():
    counts = [np.ones(2, np.int64), np.array([4, 0, 4]), np.ones(2, np.int64)]
    array, expected = MEASURED.copy(), np.where(GAPS, TENSOR, MEASURED)
    array[:, 1] = expected[:, 1] = np.nan
    filled = fill(written(np.save, array), replace(INDEXED, training=Training(counts, variables=1)))
    assert (filled.gaps, filled.left) == (3, 4)
    assert np.array_equal(np.load(BytesIO(filled.data)), expected, equal_nan=True)


def test_a_file_may_lack_the_steps_of_a_forecast_or_have_them_as_gaps():
    longer = replace(INDEXED, training=Training(time=1, forecast=1))
    found = np.load(BytesIO(fill(written(np.save, MEASURED[:, :2]), longer).data))
    assert np.array_equal(found, np.where(GAPS, TENSOR, MEASURED)[:, :2])
    with pytest.raises(InputError, match="is 2 × 3 × 2, with 1 step of forecast"):
        fill(written(np.save, MEASURED[:, :1]), longer)
    source = {"value": "v", "modes": ["i", "j", "k"], "index_base": 0, "fields": {"shape": [2, 2, 2]}}
    before, after = before_and_after("i,j,k,v\n0,0,0,9\n1,2,1,{|15.0}\n")
    assert fill(before, longer, source).data.decode() == after
    before, after = before_and_after("9,{|3.0}\n8,7\n")
    matrix = replace(longer, model=Model(np.ones(1), FACTORS[:2]))
    assert fill(before, matrix, {"layout": "matrix", "fields": {"layout": "matrix"}}).data.decode() == after
