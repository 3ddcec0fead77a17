"""From a body or a file to rows that fit their dataset."""

import hashlib
from collections.abc import Iterator, Mapping, Sequence
from datetime import UTC, datetime
from math import isfinite
from typing import Any

import numpy as np

from trecs_core import Fault, InputError
from trecs_core.base.errors import listed, pointer_to, shorten
from trecs_core.base.frames import by_column
from trecs_core.results.labels import SIMPLE_TYPES, decimal_of, label_of, plain_name
from trecs_core.results.times import SAMPLE, are_serials, evident_time, seconds_of, time_of
from trecs_core.tables.columns import MAX_NAME_LENGTH, is_value_name, named_roles, unknown_column
from trecs_core.tables.dependence import names_amounts
from trecs_jobs.config.settings import Settings
from trecs_jobs.schemas.datasets import Appending
from trecs_jobs.stored.dataset import Batch, Layout
from trecs_jobs.stored.rows import Label, blocks_of
from trecs_service.http.bodies import parse_body

MAX_COLUMNS = 200
EVIDENT = ""  # in the place of the name of a column of times

_Columns = dict[str, list[Label]]


def batch_of_body(settings: Settings, body: bytes, layout: Layout | None) -> Batch:
    asked = parse_body(body, Appending, settings.max_nesting)
    names, cells_of = by_column(asked.records, "/records")
    _check_names(names)
    columns = {name: _labels(name, cells_of(name)) for name in names}
    timestamp = asked.timestamp if "timestamp" in asked.model_fields_set else EVIDENT
    if layout is not None:
        _check_complete(asked.records, layout)
    return _batch(columns, layout, timestamp, (), has_serials=False)


def batch_of_columns(
    columns: Mapping[str, Sequence[Any]], layout: Layout | None, timestamp: str | None, numbers: Sequence[str]
) -> Batch:
    """Those of a file, whose times may be a spreadsheet's days."""
    _check_names(list(columns))
    if layout is not None:
        _check_complete([columns], layout)
    labels = {name: _labels(name, cells) for name, cells in columns.items()}
    return _batch(labels, layout, timestamp, numbers, has_serials=True)


def _batch(
    columns: _Columns, layout: Layout | None, timestamp: str | None, numbers: Sequence[str], has_serials: bool
) -> Batch:
    by_name = {plain_name(name): cells for name, cells in columns.items()}
    if layout is None:
        layout = _first_layout(columns, timestamp, numbers)
    elif timestamp != EVIDENT and plain_name(timestamp or "") != plain_name(layout.timestamp or ""):
        found = (
            "no column of times"
            if layout.timestamp is None
            else f"its times in {shorten(layout.timestamp)!r}"
        )
        raise InputError.at("/timestamp", f"cannot change: the dataset has {found}")
    empty: list[Label] = [None] * len(next(iter(columns.values())))
    columns = {name: by_name.get(plain_name(name), empty) for name in layout.columns}
    if faults := list(_faults(columns, layout)):
        raise InputError(faults)
    if (name := layout.timestamp) is not None:
        columns[name] = _as_times(name, columns[name], has_serials)
    digest, packed = hashlib.sha256(), []
    for block in blocks_of(list(columns.values())):
        digest.update(block.plain)
        packed.append((len(block), block.pack()))
    return Batch(layout, packed, digest.hexdigest())


def _first_layout(columns: _Columns, timestamp: str | None, numbers: Sequence[str]) -> Layout:
    if len(columns) < 2:
        raise InputError.at("/records", "needs two columns or more, such as the user and the item")
    if not (is_named := timestamp != EVIDENT):
        timestamp = evident_time(
            (each for each in columns if each not in numbers), lambda name: columns[name][:SAMPLE]
        )
    elif timestamp is not None:
        if (found := {plain_name(each): each for each in columns}.get(plain_name(timestamp))) is None:
            raise InputError.at("/timestamp", unknown_column(timestamp, list(columns)))
        timestamp = found
    _, item = named_roles(list(columns))
    named = (each for each in columns if (is_value_name(each) or names_amounts(each)) and each != timestamp)
    numbers = [*numbers, *(each for each in named if not _other_than_numbers(columns[each]))]
    filled = list(filter(None, (item, timestamp)))
    return Layout(
        columns=list(columns),
        timestamp=timestamp,
        numbers=list(dict.fromkeys(numbers)),
        filled=filled,
        defaults={"timestamp": timestamp} if timestamp and is_named else {},
        optional=[name for name, cells in columns.items() if None in cells and name not in filled],
    )


def check_column_count(count: int, pointer: str) -> None:
    if count > MAX_COLUMNS:
        raise InputError.at(pointer, f"has {count:,} columns, and a dataset takes {MAX_COLUMNS}")


def _check_names(names: Sequence[str]) -> None:
    check_column_count(len(names), "/records")
    first = dict[str, str]()
    for name in names:
        if not plain_name(name) or len(name) > MAX_NAME_LENGTH:
            raise InputError.at("/records", f"a column's name needs 1 to {MAX_NAME_LENGTH} characters")
        if first.setdefault(plain_name(name), name) != name:
            raise InputError.at("/records", f"{listed([first[plain_name(name)], name])} name one column")


def _check_complete(rows: Sequence[Mapping[str, Any]], layout: Layout) -> None:
    """Each row has the dataset's columns and no other."""
    known = set(map(plain_name, layout.columns))
    for names in dict.fromkeys(map(tuple, rows)):
        given = set(map(plain_name, names))
        if given != known:
            pointer = f"/records/{next(k for k, row in enumerate(rows) if tuple(row) == names)}"
            for name in (each for each in names if plain_name(each) not in known):
                detail = f"does not fit the dataset's first rows: {unknown_column(name, layout.columns)}"
                raise InputError.at(pointer, detail)
            needed = [each for each in layout.columns if each not in layout.optional]
            if lacking := [each for each in needed if plain_name(each) not in given]:
                raise InputError.at(pointer, f"lacks {listed(lacking)} of the dataset's columns")


def _labels(name: str, cells: Sequence[Any]) -> list[Label]:
    """Each different cell is read once."""
    try:
        if set(map(type, cells)) <= SIMPLE_TYPES:
            return list(map({cell: label_of(cell) for cell in set(cells)}.__getitem__, cells))
    except InputError:
        pass
    return [label_of(cell, pointer_to("records", row, name)) for row, cell in enumerate(cells)]


def _faults(columns: _Columns, layout: Layout) -> Iterator[Fault]:
    for name in (each for each in layout.filled if None in columns[each]):
        yield Fault(pointer_to("records", columns[name].index(None), name), "must not be empty")
    for name in layout.numbers:
        if others := _other_than_numbers(columns[name]):
            row = next(k for k, cell in enumerate(columns[name]) if cell in others)
            yield Fault(
                pointer_to("records", row, name), f"must be a number, not {shorten(columns[name][row])!r}"
            )


def _other_than_numbers(cells: list[Label]) -> set[Label]:
    return {each for each in set(cells) if each is not None and not isfinite(decimal_of(each))}


def _as_times(name: str, cells: list[Label], has_serials: bool) -> list[Label]:
    """Local dates and a spreadsheet's days can be read only as a whole column, so they become ISO 8601."""
    distinct = list(dict.fromkeys(cells))
    alone = np.array(list(map(time_of, distinct)))
    if np.isfinite(alone).all() and not (has_serials and are_serials(alone)):
        return cells
    moments = (datetime.fromtimestamp(each, UTC) for each in seconds_of(cells, name).tolist())
    return [each.replace(tzinfo=None).isoformat() for each in moments]
