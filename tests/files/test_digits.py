"""A filled number has the digits of its column."""

from dataclasses import replace

import numpy as np
import pytest

from tests.files.test_filling import REPORT
from trecs_core.results.report import Variable
from trecs_service.filling.estimates import Estimates
from trecs_service.filling.rewriting.intervals import ValueColumns
from trecs_service.filling.rewriting.writing import rewritten
from trecs_service.formats.detection import opened
from trecs_service.formats.fields import Fields
from trecs_service.formats.reading import Reading

THIRD = 100 / 3


def filled(cells, *numbers, **report):
    """The fields that are written for a gap, whose mark has digits of its own, below these cells."""
    text = "".join(f"{k}\t{cell}\n" for k, cell in enumerate(["t", *cells.split(), "-999.00000"]))
    grid = opened(text.encode(), reading := Reading("upload", Fields(), 2**20), expects_table=True)
    reading.facts |= {"header_line": 1, "decimal": "," if "," in cells else "."}
    estimates = Estimates(np.array(numbers)[:, None], np.ones(1, bool), 0)
    gap = np.array([len(grid) - 1]), np.array([1])
    data = rewritten(grid, ValueColumns({1: "t"}), *gap, estimates, reading, replace(REPORT, **report)).data
    return " ".join(data.decode().splitlines()[-1].split()[1:])


@pytest.mark.parametrize(
    ("cells", "estimate", "expected"),
    [
        ("34.6 9.1 <24", THIRD, "33.3"),
        ("34,60 9,15", 33.3, "33,30"),
        ("34.6 9.15 35", 33.301, "33.3"),
        ("0.5 0.1", -0.01, "0.0"),
        ("1.5 " * 60 + "0.333333333", THIRD, "33.3"),
        ("1.25E+03 4.10E-02", THIRD, "3.33E+01"),
        ("1.234 0.01234 123.4", THIRD / 1000, "0.03333"),
        ("1.5e-05 0.00021", THIRD / 1e7, "3.3e-06"),
        ("0.6369616873214543 2.5", THIRD, repr(THIRD)),
        ("1 5 4 3", THIRD / 10, "3.33"),
        ("1.0 5.0 0.0", 0.04, "0.04"),
        ("0 1 0 2 900", 0.4, "0.4"),
        ("120 340 95", THIRD, "33"),
        ("120.0 340.0 95.0", THIRD, "33.3"),
    ],
)
def test_an_estimate_is_written_as_its_neighbours_are(cells, estimate, expected):
    assert filled(cells, estimate) == expected


def test_whole_numbers_gain_the_decimals_that_a_close_fit_earns():
    assert filled("120 340 95", THIRD, expected_error=0.001) == "33.33"
    assert filled("120 340 95", THIRD, variables=[Variable("t", 1.2, 50), Variable("p", 9, 50)]) == "33.3"


@pytest.mark.parametrize(
    ("cells", "estimate", "expected"),
    [("120 340", 35 + 1e-12, "35"), ("0.5 1.5", 0.125 - 1e-13, "0.125"), ("0.5 1.5", THIRD, repr(THIRD))],
)
def test_an_exact_fit_stays_exact(cells, estimate, expected):
    assert filled(cells, *[estimate] * 3, verdict="exact") == " ".join([expected] * 3)


def test_an_interval_is_rounded_outwards():
    assert filled("34.6 9.1", 0.04, -0.21, 0.31) == "0.0 -0.3 0.4"
    assert filled("120 340 95", 50.4, 40.9, 60.1) == "50 40 61"
