"""Labelled rows as a program gives them, and which of their columns hold the values and the times."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache
from itertools import compress
from numbers import Number
from typing import Any

import numpy as np

from trecs_core.admission.inheriting import Parts
from trecs_core.admission.table import Table, table_request
from trecs_core.base.arrays import Floats, Indices
from trecs_core.base.checks import NOT_REAL, sequence
from trecs_core.base.errors import Fault, InputError, listed, pointer_to, shorten
from trecs_core.base.frames import by_column
from trecs_core.objects.cells import Marks
from trecs_core.request.options import asks_for_components, asks_for_ranking
from trecs_core.request.request import Request
from trecs_core.results.events import Events
from trecs_core.results.labels import SIMPLE_TYPES, decimal_of, is_amount_name, number_of, plain_name
from trecs_core.results.report import Advice, Columns
from trecs_core.results.times import SAMPLE, evident_time
from trecs_core.tables.columns import (
    VALUE_NAMES,
    Column,
    are_moments,
    choose_modes,
    unknown_column,
)


def records_request(
    records: Any,
    *,
    value: str | None = None,
    std: str | None = None,
    modes: Sequence[str] | None = None,
    timestamp: str | None = None,
    features: Any = None,
    basket: str | None = None,
    events: Any = None,
    missing: Any = None,
    start: Columns | None = None,
    are_labels: bool = False,
    **options: Any,
) -> Request:
    """The request for these rows, or an InputError. `start` has the columns of the job's `start_from`.

    If all cells `are_labels`, the values are read from their text, and rows that cannot be used are left out.
    """
    names, read = by_column(records, "/records")
    cells_of: Callable[[str], Any] = cache(read)
    parts = Parts(
        value=value,
        std=std,
        modes=None if modes is None else sequence(modes, "/modes"),
        timestamp=timestamp,
        basket=basket,
        events=None if events is None else Events.checked(events),
    )
    for pointer, name in parts.beside_modes.items():
        if name not in names:
            raise InputError.at(pointer, unknown_column(name, names))
    parts = _completed(parts.after(start, names), names, cells_of, options)
    chosen = choose_modes(names, parts.beside_modes, parts.modes)
    first, *others = used = [*parts.beside_modes.values(), *chosen, *parts.features]
    for name in others:
        if (count := len(cells_of(name))) != len(cells_of(first)):
            detail = f"has {count} rows, and {shorten(first)!r} has {len(cells_of(first))}"
            raise InputError.at(pointer_to("records", name), detail)

    gaps: list[Advice] = []
    if are_labels:
        is_log = asks_for_ranking(options) or parts.value is None or bool(parts.basket or parts.events)
        is_log &= not asks_for_components(options)
        cells_of, gaps = _usable(cells_of, parts, chosen[int(is_log) : 2], has_old_weights=events is None)

    def column(name: str) -> Column:
        whole = _column(name, cells_of(name))
        if isinstance(rows, slice):
            return whole
        codes = np.asarray(whole.codes)
        unmeasured = [whole.labels[code] for code in np.setdiff1d(codes, codes[rows]).tolist()]
        return replace(whole, codes=codes[rows], unmeasured=unmeasured)

    marks = Marks.checked(missing)
    values = None if parts.value is None else _numbers(cells_of(parts.value), parts.value)
    rows = slice(None) if values is None else _measured(values, cells_of(str(parts.value)), marks)
    if values is not None and not isinstance(rows, slice):
        detail = f"Left out {len(values) - len(rows):,} of the rows, whose {shorten(parts.value)!r} is empty."
        zero = " With `absent`, such a cell is zero." * (str(options.get("absent")) == "zero")
        gaps.append(Advice("rows_without_value", detail + zero))
    table = Table(
        columns=list(map(column, chosen)),
        unused=[name for name in names if name not in used],
        were_named=parts.modes is not None,
        value=parts.value,
        values=None if values is None else values[rows],
        std=parts.std,
        deviations=None if parts.std is None else _numbers(cells_of(parts.std), parts.std)[rows],
        timestamp=parts.timestamp,
        times=None if parts.timestamp is None else _among(cells_of(parts.timestamp), rows),
        basket=None if parts.basket is None else column(parts.basket),
        events=parts.events,
        kinds=None if parts.events is None else column(parts.events.column),
        features=list(map(column, parts.features)),
    )
    try:
        request = table_request(table, features, **options)
    except InputError as error:
        raise InputError(_in_given_rows(fault, rows) for fault in error.faults) from None
    assert request.labelling is not None
    return replace(
        request, labelling=replace(request.labelling, warnings=[*gaps, *request.labelling.warnings])
    )


def _usable(
    cells_of: Callable[[str], Any], parts: Parts, needed: Sequence[str], has_old_weights: bool
) -> tuple[Callable[[str], Any], list[Advice]]:
    """A dataset's columns, with the values as numbers. A row that was accepted must not stop every refit."""
    causes: list[tuple[str, set[Any], str, str]] = [
        (name, {None}, "rows_without_value", "is empty")
        for name in filter(None, (parts.value, parts.std, *needed))
    ]
    if (events := parts.events) is not None and has_old_weights:
        kinds = {each for each in set(cells_of(events.column)) if (each or "") not in events.weights}
        remedy = f"has no weight: {listed(each or '' for each in kinds)}. Give `events` to count them"
        causes.append((events.column, kinds, "rows_without_weight", remedy))
    are_bad, warnings = np.zeros(len(cells_of(needed[0])), bool), []
    for name, labels, code, why in causes:
        if (own := np.fromiter(map(labels.__contains__, cells_of(name)), bool)).any():
            warnings.append(
                Advice(code, f"Left out {own.sum():,} of the rows, whose {shorten(name)!r} {why}.")
            )
            are_bad |= own

    @cache
    def kept(name: str) -> Any:
        cells = list(compress(cells_of(name), ~are_bad)) if warnings else cells_of(name)
        return (
            np.fromiter(map(cache(decimal_of), cells), float) if name in (parts.value, parts.std) else cells
        )

    return kept, warnings


def _completed(
    parts: Parts, names: Sequence[str], cells_of: Callable[[str], Any], options: dict[str, Any]
) -> Parts:
    """With the values and the times that the columns' names and cells make evident."""
    is_ranking = asks_for_ranking(options) or parts.basket is not None or parts.events is not None
    is_counted = asks_for_components(options)

    def free() -> list[str]:
        return [name for name in names if name not in (*parts.beside_modes.values(), *(parts.modes or ()))]

    if parts.value is None and parts.modes is None and parts.events is None:
        parts = replace(parts, value=_named_value(free(), is_ranking, is_counted))
    if parts.timestamp is None and (is_ranking or parts.value is None):
        time = evident_time(free(), lambda name: cells_of(name)[:SAMPLE])
        if time and is_counted and parts.modes is None:
            time = time if are_moments(len(set(cells_of(time))), len(cells_of(time))) else None
        parts = replace(parts, timestamp=time)
    return parts


def _named_value(names: Sequence[str], is_ranking: bool, is_counted: bool) -> str | None:
    """A ranking takes the column that is named as values are. With no goal, that is for the user to say."""
    named = (
        name for name in names if plain_name(name) in VALUE_NAMES or (is_counted and is_amount_name(name))
    )
    name = next(named, None)
    if name is not None and not is_ranking:
        each = "event" if is_counted else "choice"
        remedy = f"to take each row as one {each}, list the other columns in `modes`"
        raise InputError.at("/value", f"is needed to use {shorten(name)!r} as the values; {remedy}")
    return name


def _numbers(cells: Any, name: str) -> Floats:
    if isinstance(cells, np.ndarray):
        return cells.astype(float)
    numbers = np.array([cell if type(cell) is float else number_of(cell) for cell in cells])
    for row in np.flatnonzero(np.isnan(numbers)).tolist():
        if isinstance(cells[row], complex | np.complexfloating):
            raise InputError.at(pointer_to("records", row, name), NOT_REAL)
    return numbers


def _measured(values: Floats, cells: Any, marks: Marks) -> Indices | slice:
    """The rows that are no gap. Any other word is none, and is refused later."""
    rows = np.flatnonzero(np.isnan(marks.applied_to(values))).tolist()
    gaps = [row for row in rows if not np.isnan(values[row]) or _is_empty(cells[row], marks)]
    if gaps and len(gaps) == len(values):
        raise InputError.at("/records", "has no values: each is empty")
    return np.delete(np.arange(len(values)), gaps) if gaps else slice(None)


def _is_empty(cell: Any, marks: Marks) -> bool:
    if isinstance(cell, str):
        return cell.strip().casefold() in marks.words
    return type(cell).__name__ in ("NoneType", "NAType") or (isinstance(cell, Number) and cell != cell)


def _among(cells: Any, rows: Indices | slice) -> Any:
    return (
        cells[rows] if isinstance(cells, np.ndarray) or isinstance(rows, slice) else [cells[k] for k in rows]
    )


def _in_given_rows(fault: Fault, rows: Indices | slice) -> Fault:
    if isinstance(rows, slice) or not (found := re.fullmatch(r"/records/(\d+)(/.*)", fault.pointer)):
        return fault
    return Fault(f"/records/{rows[int(found[1])]}{found[2]}", fault.detail)


def _column(name: str, cells: Any) -> Column:
    if isinstance(cells, np.ndarray):
        if cells.dtype.kind in "iu" and 0 <= cells.min(initial=0) <= cells.max(initial=0) < len(cells):
            return Column(name, range(int(cells.max()) + 1), cells)
        labels, codes = np.unique(cells, return_inverse=True)
        return Column(name, list(labels), codes)
    if not set(map(type, cells)) <= SIMPLE_TYPES:
        return Column(name, cells, np.arange(len(cells)))
    places = {cell: place for place, cell in enumerate(dict.fromkeys(cells))}
    return Column(name, list(places), np.fromiter(map(places.__getitem__, cells), np.int64, len(cells)))
