"""Labelled data as Python holds it: a list of dicts, a dict of columns, or a data frame."""

from collections.abc import Callable, Mapping, Sequence
from itertools import chain
from typing import Any

import numpy as np

from trecs_core.base.arrays import Floats
from trecs_core.base.checks import sequence
from trecs_core.base.errors import InputError, pointer_to
from trecs_core.request.columns import Column, choose_modes, unknown_column
from trecs_core.request.request import Request
from trecs_core.request.table import table_request
from trecs_core.results.labels import number_of

# Types whose equal values are one label. True equals 1 in Python, but not as a label.
_SIMPLE = {str, int, float, type(None)}


def records_request(
    records: Any, *, value: str, modes: Sequence[str] | None = None, **options: Any
) -> Request:
    """The request for these rows, or an InputError."""
    names, cells_of = _by_column(records)
    if not all(isinstance(name, str) for name in names):
        raise InputError.at("/records", "needs text for the names of its columns")
    if value not in names:
        raise InputError.at("/value", unknown_column(value, names))
    values, columns = _numbers(cells_of(value)), {name: Column(name, [], []) for name in names}
    for name in choose_modes(names, value, modes):
        if len(cells := cells_of(name)) != len(values):
            raise InputError.at(
                pointer_to("records", name), f"has {len(cells)} rows for {len(values)} values"
            )
        columns[name] = _column(name, cells)
    return table_request(list(columns.values()), values, value=value, modes=modes, **options)


def _by_column(records: Any) -> tuple[list[str], Callable[[str], Any]]:
    """The names of the columns, and a function from a name to that column's cells."""
    if isinstance(records, Mapping) or hasattr(records, "columns"):
        return list(getattr(records, "columns", records)), lambda name: _cells(records[name], name)
    rows = sequence(records, "/records")
    if not rows:
        raise InputError.at("/records", "needs at least one record")
    for place, row in enumerate(rows):
        if type(row) is not dict and not isinstance(row, Mapping):
            raise InputError.at(f"/records/{place}", "must be an object, with a label for each column")
    return list(dict.fromkeys(chain.from_iterable(rows))), lambda name: [row.get(name) for row in rows]


def _cells(column: Any, name: str) -> Any:
    """An array if the column is one of numbers, else a list."""
    if not hasattr(column, "__array__"):
        return sequence(column, pointer_to("records", name))
    array = np.asarray(column)
    if array.ndim != 1:
        raise InputError.at(pointer_to("records", name), "must be a flat list")
    if array.dtype.kind == "M":
        array = array.astype("datetime64[us]") if array.dtype != "datetime64[D]" else array
    return array if array.dtype.kind in "iuf" else array.tolist()


def _numbers(cells: Any) -> Floats:
    if isinstance(cells, np.ndarray):
        return cells.astype(float)
    return np.array([cell if type(cell) is float else number_of(cell) for cell in cells])


def _column(name: str, cells: Any) -> Column:
    if isinstance(cells, np.ndarray):
        labels, codes = np.unique(cells, return_inverse=True)
        return Column(name, list(labels), codes)
    if not set(map(type, cells)) <= _SIMPLE:
        return Column(name, cells, np.arange(len(cells)))
    places = {cell: place for place, cell in enumerate(dict.fromkeys(cells))}
    return Column(name, list(places), np.fromiter(map(places.__getitem__, cells), np.int64, len(cells)))
