"""Which tables are counted, which keep a column of values, and their standard deviations."""

from itertools import product

import numpy as np
import polars as pl
import pytest

from tests.files.support import TENSOR, mat5, written
from trecs_core import InputError
from trecs_jobs.config.settings import Settings
from trecs_jobs.stored.orders import Order
from trecs_service.intake.form import Upload
from trecs_service.intake.previews import preview_of
from trecs_service.intake.uploads import prepare_file

RANDOM = np.random.default_rng(0)
EVENTS = pl.DataFrame(
    {
        "carrier": RANDOM.choice(["AA", "UA", "DL"], 3000),
        "dest": RANDOM.choice(["BOS", "LAX", "MIA", "ORD"], 3000),
        "hour": RANDOM.integers(5, 9, 3000),
        "week": RANDOM.integers(1, 41, 3000),
    }
)
TOTALS = EVENTS.group_by(EVENTS.columns, maintain_order=True).len("flights")
REPLICATES = pl.DataFrame(
    [
        (a, b, 40 * i + 15 * j + k)
        for (i, a), (j, b), k in product(enumerate("abcd"), enumerate("xyz"), range(3))
    ],
    ["plate", "strain", "colonies"],
    orient="row",
)
COMPONENTS, POISSON = {"goal": "components"}, {"loss": "poisson"}


def as_bytes(data):
    data = data.write_csv() if isinstance(data, pl.DataFrame) else data
    return data.encode() if isinstance(data, str) else data


def order_of(data, **fields):
    return Order.unpack(prepare_file(Settings(), Upload(file="upload", **fields), as_bytes(data)).data)


DAYS = EVENTS.with_columns(date=pl.date(2024, 1, pl.col("hour"))).drop("hour", "week")
TABLES = {
    "periods": (EVENTS, COMPONENTS, None, False),
    "by the loss": (EVENTS, POISSON, None, False),
    "by absent cells": (EVENTS, {"absent": "zero"}, None, False),
    "told": (TOTALS, COMPONENTS | {"value": "none"}, None, False),
    "no numbers": (EVENTS.drop("hour", "week"), COMPONENTS, None, False),
    "days": (DAYS, COMPONENTS, None, False),
    "numbers of no name": (EVENTS.rename({"hour": "gate", "week": "crew"}), COMPONENTS, None, True),
    "a period that does not repeat": (
        EVENTS.unique(["carrier", "dest", "hour"]).drop("hour").head(9),
        COMPONENTS,
        None,
        True,
    ),
    "a count by its name": (TOTALS.rename({"flights": "n"}), COMPONENTS, "n", False),
    "a count beside a price": (
        TOTALS.rename({"flights": "count"}).with_columns(price=pl.col("week") * 1.5),
        POISSON,
        "count",
        False,
    ),
    "a count of no name": (TOTALS, POISSON, "flights", True),
    "a count before the periods": (TOTALS.select("flights", *EVENTS.columns), COMPONENTS, "flights", True),
    "a count among numbers of no name": (
        TOTALS.rename({"hour": "gate", "week": "crew"}),
        POISSON,
        "flights",
        True,
    ),
    "amounts that repeat": (
        EVENTS.with_columns(fare=RANDOM.uniform(50, 90, 3000)),
        {"absent": "zero"},
        "fare",
        True,
    ),
    "replicates": (REPLICATES, COMPONENTS, "colonies", True),
}


@pytest.mark.parametrize(("table", "fields", "value", "is_a_guess"), TABLES.values(), ids=TABLES)
def test_a_table_is_counted_unless_it_has_values(table, fields, value, is_a_guess):
    order = order_of(table, **fields)
    request = order.request
    assert (request.goal, request.labelling.value) == ("components", value)
    assert [mode.name for mode in request.modes] == [name for name in table.columns if name != value]
    assert np.sum(request.measurements[0].values) == pytest.approx(
        table[value].sum() if value else len(table)
    )
    assert ("value_guessed" in [each.code for each in order.warnings]) == is_a_guess
    if value is None:
        assert (request.options.loss, request.options.absent) == ("poisson", "zero")
    preview = preview_of(Settings(), Upload(file="upload", **fields), as_bytes(table))
    assert (preview.value, preview.is_log, preview.is_ranked) == (value, value is None, False)


def test_the_moments_of_events_are_no_mode():
    moments = pl.datetime(2024, 1, 1) + pl.duration(minutes=pl.int_range(3000))
    request = order_of(EVENTS.with_columns(time=moments), **COMPONENTS).request
    assert ([mode.name for mode in request.modes], request.labelling.timestamp) == (EVENTS.columns, "time")


def test_events_by_their_indices():
    order = order_of("i,j\n0,1\n0,1\n1,0\n", value="none", index_base=0, **COMPONENTS)
    assert (order.request.shape, order.request.options.loss, order.request.options.absent) == (
        (2, 2),
        "poisson",
        "zero",
    )
    assert "A cell that the file leaves out is zero." in order.source["notes"]


@pytest.mark.parametrize("fields", [POISSON, {"absent": "zero"}])
def test_a_matrix_of_counts_with_empty_cells_wants_components(fields):
    assert (
        order_of("shop,mon,tue,wed\na,1,,3\nb,2,5,\n", layout="wide", **fields).request.goal == "components"
    )


WITH_ERRORS = "site,day,level,sd\na,mon,1.5,0.1\na,tue,,\nb,mon,2.5,0.2\nb,tue,3.5,0.3\n"
INDEXED = "i,j,sd,y\n0,0,0.1,1.5\n1,0,0.2,2.5\n1,1,0.3,3.5\n"


@pytest.mark.parametrize(
    ("data", "fields"),
    [
        (WITH_ERRORS, {}),
        (WITH_ERRORS.replace(",", ";").replace(".", ","), {}),
        (WITH_ERRORS.replace("sd", "SD").replace("level", "value"), {}),
        (INDEXED, {"index_base": 0}),
        (written(np.savez, indices=[[0, 0], [1, 0], [1, 1]], values=[1.5, 2.5, 3.5], sd=[0.1, 0.2, 0.3]), {}),
        (mat5(sd=np.array([[0.1, np.nan], [0.2, 0.3]]), X=np.array([[1.5, np.nan], [2.5, 3.5]])), {}),
    ],
)
def test_standard_deviations_are_neither_values_nor_a_mode(data, fields):
    request = order_of(data, std="sd", **fields).request
    values, std = (np.ravel(each) for each in (request.measurements[0].values, request.measurements[0].std))
    assert request.shape == (2, 2)
    assert (values[values > 0].tolist(), std[values > 0].tolist()) == ([1.5, 2.5, 3.5], [0.1, 0.2, 0.3])


@pytest.mark.parametrize(
    ("data", "fields", "message"),
    [
        (WITH_ERRORS.replace("0.2", "0"), {"std": "sd"}, "/file: in line 4, 'sd' must be"),
        (WITH_ERRORS.replace("0.2", ""), {"std": "sd"}, "/file: in line 4, 'sd' must be"),
        (WITH_ERRORS.replace("0.2", "low"), {"std": "sd"}, "line 4 has 'low'"),
        (
            INDEXED.replace("0.3", "-1"),
            {"std": "sd", "index_base": 0},
            "/file: in line 4, the standard deviation",
        ),
        (WITH_ERRORS, {"std": "se"}, "/std: there is no column 'se'"),
        (WITH_ERRORS, {"std": "sd", "value": "sd"}, "/std: is the column of values"),
        (WITH_ERRORS, {"std": "sd", "value": "none"} | COMPONENTS, "/std: is for rows with values"),
        ("em/ex,250,260,270\n300,1,2,3\n310,2,3,4\n", {"std": "250"}, "/std: means nothing for this file"),
        (written(np.save, TENSOR), {"std": "sd"}, "/std: means nothing for this file"),
        ("1 1 1 2.5\n2 2 2 3.5\n", {"std": "3"}, "/std: means nothing for this file"),
        (mat5(X=TENSOR, sd=TENSOR[0]), {"std": "sd"}, "/std: 'sd' is 3 × 4, and the values are 2 × 3 × 4"),
        (
            mat5(X=TENSOR, sd=TENSOR - 1),
            {"std": "sd"},
            r"/file: in the cell at \[0, 0, 0\], counted from 0, the st",
        ),
        ("1 1 1 2\n# remark\n2 2 2 3.5\n", POISSON, "/file: in line 3, the value must be"),
        ("a,b,count\nx,y,2\nx,z,-1\n", POISSON, "/file: in line 3, 'count' must be"),
        (
            written(np.save, TENSOR - 2),
            POISSON,
            r"/file: in the cell at \[0, 0, 0\], counted from 0, the value",
        ),
        (
            WITH_ERRORS,
            {"value": "none", "goal": "values"},
            "/value: is none, and only a ranking or a fit of counts",
        ),
    ],
)
def test_a_refusal_names_the_place(data, fields, message):
    with pytest.raises(InputError, match=message):
        order_of(data, **fields)
