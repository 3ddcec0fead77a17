"""Labelled data as a request: each column becomes a mode, and each row a cell."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from trecs_core.admission.checking import checked_request
from trecs_core.admission.log import Roles, as_log
from trecs_core.base.arrays import Floats, Indices
from trecs_core.base.errors import Fault, InputError, pointer_to
from trecs_core.goals.registry import GOALS
from trecs_core.request.options import asks_for_components, asks_for_ranking
from trecs_core.request.request import Labelling, Request
from trecs_core.results.events import Events
from trecs_core.results.labels import NOT_A_VALUE, Mode, label_of
from trecs_core.results.times import seconds_of
from trecs_core.tables.columns import Column, column_advice, is_a_role, no_values_advice
from trecs_core.tables.dependence import Dependence
from trecs_core.tables.features import Described, described
from trecs_core.tables.near_duplicates import near_duplicate_advice
from trecs_core.tables.ordering import positions_of


@dataclass(frozen=True, kw_only=True, eq=False)
class Table:
    """Rows whose columns have been given their parts.

    Attributes:
        columns: The modes: the user, the item, then the contexts.
        unused: The names of the columns that play no part.
        were_named: Whether the user listed the modes.
        value: The name of the column of `values`. Without one, each row is one choice or event.
        std: The name of the column of their standard `deviations`.
        timestamp: The name of the column of `times`, which are its cells as they were given.
        basket: The column of orders or sessions.
        kinds: The column that `events` names.
        features: Columns that are known to be features of the user or the item.
        sides: As in a request, for each row.
    """

    columns: Sequence[Column]
    unused: Sequence[str] = ()
    were_named: bool = False
    value: str | None = None
    values: Floats | None = None
    std: str | None = None
    deviations: Floats | None = None
    timestamp: str | None = None
    times: Any = None
    basket: Column | None = None
    events: Events | None = None
    kinds: Column | None = None
    features: Sequence[Column] = ()
    sides: Indices | None = None


def table_request(table: Table, features: Any = None, **options: Any) -> Request:
    """The request, or an InputError."""
    if not (count := np.size(table.columns[0].codes)):
        raise InputError.at("/records", "needs at least one record")
    numbers = np.ones(count) if table.values is None else table.values
    if len(rows := np.flatnonzero(~np.isfinite(numbers))):
        raise InputError(Fault(pointer_to("records", row, table.value), NOT_A_VALUE) for row in rows)
    if table.std is not None and table.value is None:
        raise InputError.at("/std", "is for rows with values. Name their column in `value`, or leave it out")
    if table.value is None and asks_for_components(options):
        options = {"loss": "poisson", "absent": "zero"} | options
    times = None if table.timestamp is None else seconds_of(table.times, table.timestamp)
    tables = described({} if features is None else features, [each.name for each in table.columns[:2]])
    is_log = _is_log(table, options)
    modes, indices = _encoded(table.columns, tables, count, is_log)
    labelling = Labelling(
        modes,
        table.value,
        tuple(table.unused),
        list(no_values_advice(table.columns, modes)),
        table.timestamp,
        times,
        [feature for place, each in enumerate(tables) for feature in each.features(place, modes[place])],
        std=table.std,
    )
    if is_log:
        if table.std is not None:
            raise InputError.at(
                "/std", "is not an option of a ranking; leave it out, or choose another `goal`"
            )
        roles, options = _roles(table, modes, indices), options | _as_ranking(table, options)
        labelling, indices, numbers = as_log(
            replace(labelling, modes=modes[:2]), indices[:, :2], numbers, roles
        )
    modes = labelling.modes
    warnings = [*labelling.warnings, *column_advice(modes, indices), *near_duplicate_advice(modes)]
    labelling = replace(labelling, warnings=warnings)
    entries = {"kind": "entries", "indices": indices, "values": numbers, "std": table.deviations}
    try:
        shape = [len(mode.labels) for mode in modes]
        request = checked_request(shape, [entries], labelling, table.sides, **options)
    except InputError as error:
        raise InputError(_about_records(fault, table) for fault in error.faults) from None
    return replace(request, labelling=GOALS[request.goal].labelling(request, labelling, table.were_named))


def _is_log(table: Table, options: dict[str, Any]) -> bool:
    """Whether the rows are to be ranked. `basket` and `events` ask for that, as rows without values do."""
    fields = [name for name in ("basket", "events") if getattr(table, name) is not None]
    if asks_for_ranking(options):
        return True
    is_open = isinstance(goal := options.get("goal", "auto"), str) and goal == "auto"
    if is_open and not asks_for_components(options):
        return table.value is None or bool(fields)
    for name in fields:
        raise InputError.at(f"/{name}", "is for the goal ranking; leave it out, or change `goal`")
    return False


def _as_ranking(table: Table, options: dict[str, Any]) -> dict[str, str]:
    return {} if table.value is None or asks_for_ranking(options) else {"goal": "ranking"}


def _roles(table: Table, modes: list[Mode], indices: Indices) -> Roles:
    pairs, features = indices[:, :2], [each.encoded() for each in table.features]
    return Roles(
        contexts=list(zip(modes[2:], indices.T[2:], strict=True)),
        basket=table.basket.encoded() if table.basket else None,
        kinds=table.kinds.encoded() if table.kinds else None,
        events=table.events,
        features=[(int(Dependence.of(*each, pairs).owner != 0), each) for each in features],
    ).found(pairs, table.were_named)


def _encoded(
    columns: Sequence[Column], tables: list[Described], count: int, takes_guests: bool
) -> tuple[list[Mode], Indices]:
    modes, indices = list[Mode](), np.empty((count, len(columns)), np.int64)
    for place, column in enumerate(columns):
        further = [*(tables[place].labels if place < 2 else ()), *_placed_gaps(column)]
        mode, indices[:, place] = column.encoded(further)
        modes.append(mode)
        if place > 1 or mode.labels[-1] is not None:
            continue
        rows = np.flatnonzero(indices[:, place] == len(mode.labels) - 1)
        if place == 1 or not takes_guests or len(rows) == count:
            parts = ("user", "item") if is_a_role(column.name) else ("first mode", "second mode")
            detail = f"must not be empty, since this column is the {parts[place]}"
            raise InputError(Fault(pointer_to("records", row, column.name), detail) for row in rows)
    return modes, indices


def _placed_gaps(column: Column) -> list[str]:
    """The labels without a value that their neighbours can fill in, since all labels have an order."""
    if not column.unmeasured or is_a_role(column.name):
        return []
    gaps = list(filter(None, map(label_of, column.unmeasured)))
    return [] if positions_of(list({*column.encoded()[0].labels, *gaps})) is None else gaps


def _about_records(fault: Fault, table: Table) -> Fault:
    if found := re.fullmatch(r"/measurements/0/(values|std)/(\d+)", fault.pointer):
        name = table.std if found[1] == "std" else table.value
        return Fault(pointer_to("records", found[2], name), fault.detail)
    if fault.pointer == "/measurements/0/std":
        return Fault("/std", fault.detail)
    return Fault("/records", fault.detail) if fault.pointer.startswith(("/measurements", "/shape")) else fault
