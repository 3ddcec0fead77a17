"""A table as Python holds it: a list of dicts, a dict of columns, or a data frame."""

from collections.abc import Callable, Mapping
from itertools import chain
from typing import Any

import numpy as np

from trecs_core.base.checks import refuse_complex, sequence
from trecs_core.base.errors import InputError, pointer_to


def by_column(table: Any, pointer: str) -> tuple[list[str], Callable[[str], Any]]:
    """The names of the columns, and a function from a name to its cells: an array of numbers, or a list."""
    if isinstance(table, Mapping) or hasattr(table, "columns"):
        names = _texts(list(getattr(table, "columns", table)), pointer)
        return names, lambda name: _cells(table[name], pointer + pointer_to(name))
    if not (rows := sequence(table, pointer)):
        raise InputError.at(pointer, "needs at least one record")
    for place, row in enumerate(rows):
        if type(row) is not dict and not isinstance(row, Mapping):
            raise InputError.at(f"{pointer}/{place}", "must be an object, with a label for each column")
    names = _texts(list(dict.fromkeys(chain.from_iterable(rows))), pointer)
    return names, lambda name: [row.get(name) for row in rows]


def _texts(names: list[Any], pointer: str) -> list[str]:
    if not all(isinstance(name, str) for name in names):
        raise InputError.at(pointer, "needs text for the names of its columns")
    return names


def _cells(column: Any, pointer: str) -> Any:
    if not hasattr(column, "__array__"):
        return sequence(column, pointer)
    array = np.asarray(column)
    if array.ndim != 1:
        raise InputError.at(pointer, "must be a flat list")
    if array.dtype.kind == "c":
        refuse_complex(array, pointer)
    if array.dtype.kind == "M":
        array = array.astype("datetime64[us]") if array.dtype != "datetime64[D]" else array
    return array if array.dtype.kind in "iuf" else array.tolist()
