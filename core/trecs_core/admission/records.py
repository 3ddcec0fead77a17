"""Labelled rows as a program gives them, and which of their columns hold the values and the times."""

from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np

from trecs_core.admission.table import Table, table_request
from trecs_core.base.arrays import Floats
from trecs_core.base.checks import sequence
from trecs_core.base.errors import InputError, pointer_to, shorten
from trecs_core.request.options import asks_for_ranking
from trecs_core.request.request import Request
from trecs_core.results.labels import number_of, plain_name
from trecs_core.tables.columns import VALUE_NAMES, Column, choose_modes, unknown_column
from trecs_core.tables.frames import by_column
from trecs_core.tables.times import SAMPLE, evident_time

# Types whose equal values are one label. True equals 1 in Python, but not as a label.
_SIMPLE = {str, int, float, type(None)}


def records_request(
    records: Any,
    *,
    value: str | None = None,
    modes: Sequence[str] | None = None,
    timestamp: str | None = None,
    features: Any = None,
    **options: Any,
) -> Request:
    """The request for these rows, or an InputError."""
    names, read = by_column(records, "/records")
    cells_of, is_ranking = cache(read), asks_for_ranking(options)
    for field, name in {"value": value, "timestamp": timestamp}.items():
        if name is not None and name not in names:
            raise InputError.at(f"/{field}", unknown_column(name, names))
    if value is None and modes is None:
        value = _named_value(names, is_ranking)
    if timestamp is None and (is_ranking or value is None):
        taken = [value, *sequence(() if modes is None else modes, "/modes")]
        free = [name for name in names if name not in taken]
        timestamp = evident_time(free, lambda name: cells_of(name)[:SAMPLE])
    chosen = choose_modes(names, value, timestamp, modes)
    first, *others = (name for name in (value, timestamp, *chosen) if name is not None)
    for name in others:
        if (count := len(cells_of(name))) != len(cells_of(first)):
            detail = f"has {count} rows, and {shorten(first)!r} has {len(cells_of(first))}"
            raise InputError.at(pointer_to("records", name), detail)
    table = Table(
        columns=[_column(name, cells_of(name)) for name in chosen],
        unused=[name for name in names if name not in (value, timestamp, *chosen)],
        were_named=modes is not None,
        value=value,
        values=None if value is None else _numbers(cells_of(value)),
        timestamp=timestamp,
        times=None if timestamp is None else cells_of(timestamp),
    )
    return table_request(table, features, **options)


def _named_value(names: Sequence[str], is_ranking: bool) -> str | None:
    """A ranking takes the column that is named as values are. With no goal, that is for the user to say."""
    name = next((name for name in names if plain_name(name) in VALUE_NAMES), None)
    if name is not None and not is_ranking:
        remedy = "to take each row as one choice, list the other columns in `modes`"
        raise InputError.at("/value", f"is needed to use {shorten(name)!r} as the values; {remedy}")
    return name


def _numbers(cells: Any) -> Floats:
    if isinstance(cells, np.ndarray):
        return cells.astype(float)
    return np.array([cell if type(cell) is float else number_of(cell) for cell in cells])


def _column(name: str, cells: Any) -> Column:
    if isinstance(cells, np.ndarray):
        if cells.dtype.kind in "iu" and 0 <= cells.min(initial=0) <= cells.max(initial=0) < len(cells):
            return Column(name, range(int(cells.max()) + 1), cells)
        labels, codes = np.unique(cells, return_inverse=True)
        return Column(name, list(labels), codes)
    if not set(map(type, cells)) <= _SIMPLE:
        return Column(name, cells, np.arange(len(cells)))
    places = {cell: place for place, cell in enumerate(dict.fromkeys(cells))}
    return Column(name, list(places), np.fromiter(map(places.__getitem__, cells), np.int64, len(cells)))
