"""The options that only the service has. Like those of a fit, they import nothing slow."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from trecs_core.request.declaration import option
from trecs_core.request.options import MAX_ORDER
from trecs_jobs.config.limits import MAX_SECONDS

_LONGEST_NAME, _LONGEST_TEXT = 200, 1000
_EVENTS = '{"column": "type", "weights": {"view": 1, "purchase": 5}}'


@dataclass(frozen=True, kw_only=True)
class Handling:
    """How the service runs a job, and what it does with the result."""

    name: str | None = option(None, "A label of your own.", max_length=_LONGEST_NAME)
    publish_as: str | None = option(None, "A model name to point at the result, on success.")
    start_from: str | None = option(
        None,
        "The name or job id of an earlier ranking to go on from. It gives the goal, the columns' parts and "
        "the features, where this job does not.",
        max_length=_LONGEST_NAME,
        metavar="MODEL",
    )
    timeout_s: float | None = option(None, "The most seconds to run for.", high=MAX_SECONDS)


@dataclass(frozen=True, kw_only=True)
class FillOptions:
    """What a filled file holds beside its values."""

    intervals: bool = option(
        False,
        "Give each filled gap an interval that holds nine in ten. A table gains `NAME_low` and `NAME_high` "
        "after each column of values, and netCDF for each variable. An array or a picture comes back as "
        "`.npz`, with `values`, `low` and `high`.",
    )


@dataclass(frozen=True, kw_only=True)
class FileOptions:
    """How to read a file. What is left out is found from the file itself."""

    layout: str | None = option(
        None,
        "How a table is laid out: a row per value; a matrix, perhaps with labels on its edges; columns of "
        "labels, and then a column for each label of one more mode; or a row per context.",
        choices=("records", "matrix", "wide", "loose"),
    )
    label_columns: int | None = option(
        None,
        "Matrices and wide tables: how many of the first columns hold labels.",
        high=MAX_ORDER - 1,
        metavar="N",
    )
    value: str | None = option(
        None,
        "Tables: the column of values, or `none` for rows of events. Without a header, its position from 0.",
        max_length=_LONGEST_TEXT,
        metavar="COLUMN",
    )
    std: str | None = option(
        None,
        "The column of the values' known standard deviations or, beside an array, their variable.",
        max_length=_LONGEST_TEXT,
        metavar="COLUMN",
    )
    modes: Sequence[str] | None = option(
        None,
        "Tables: the columns that are modes, comma-separated, user first and item second.",
        max_length=_LONGEST_TEXT,
        metavar="A,B,C",
    )
    timestamp: str | None = option(
        None,
        "Tables: the column that says when. A ranking finds an evident one.",
        max_length=_LONGEST_TEXT,
        metavar="COLUMN",
    )
    basket: str | None = option(
        None,
        "Logs: the column of orders or sessions. It is no mode, and asks for a ranking.",
        max_length=_LONGEST_TEXT,
        metavar="COLUMN",
    )
    events: Mapping[str, Any] | None = option(
        None,
        f"Logs: the column of kinds of event and their weights, as in `{_EVENTS}`. An optional `seen` lists "
        "the kinds that keep an item out of a list. It asks for a ranking.",
        expected=f"a JSON object, such as {_EVENTS}",
        metavar="JSON",
    )
    shape: Sequence[int] | None = option(
        None,
        "The length of each mode, comma-separated. A table's modes are then indices, not labels.",
        low=1,
        metavar="30,40,50",
    )
    index_base: int | None = option(
        None, "Whether the file's indices count from 0 or from 1.", high=1, metavar="0|1"
    )
    missing: str | Sequence[str] | None = option(
        None,
        "A value that marks a gap, such as 0 or -999. May be given several times, or as in `-999 -888`.",
        max_length=_LONGEST_TEXT,
        expected=f"a text of up to {_LONGEST_TEXT:,} characters, or a list of up to {MAX_ORDER}",
        repeats=True,
    )
    variable: str | None = option(
        None,
        "`.mat`, `.npz`, HDF5 and netCDF: the variable to read. netCDF takes several, comma-separated.",
        max_length=_LONGEST_TEXT,
    )
    sheet: str | None = option(
        None, "Workbooks: the sheet's name, or its position from 0.", max_length=_LONGEST_TEXT
    )
    header_line: int | None = option(
        None, "Tables: the line of the column names, counted from 1; 0 if there is none."
    )
    encoding: str | None = option(None, "Text: the encoding, such as `cp1250`.", max_length=_LONGEST_TEXT)
    delimiter: str | None = option(
        None, "Delimited text: the character between fields, or `tab` or `space`.", max_length=_LONGEST_TEXT
    )
    decimal: str | None = option(
        None, "The decimal mark of numbers given as text.", choices=(".", ","), metavar=".|,"
    )
