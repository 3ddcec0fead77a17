"""Records of one user that the fit has not seen."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from math import isfinite, nan
from typing import Any, Self

import numpy as np

from trecs_core.base.arrays import Floats, Indices, Mask
from trecs_core.base.checks import sequence
from trecs_core.base.errors import Fault, InputError, listed, pointer_to, shorten, unknown_name
from trecs_core.results.events import Events, weighed
from trecs_core.results.labels import NOT_A_VALUE, decimal_of, label_of, number_of, plain_name
from trecs_core.results.preferences import netted
from trecs_core.results.queries.selection import unknown_labels
from trecs_core.results.queries.served import Served
from trecs_core.results.report import Advice
from trecs_core.results.times import seconds_of, time_of


@dataclass(frozen=True, eq=False)
class History:
    """The records whose item the model knows, and the modes in which any record had an unknown label.

    A ranking's record may have no value, and then has NaN. `steps` rise with time, and `are_seen` says which
    records keep their items out of a list. `returned` are the items that the records count against in all.
    """

    cells: Indices
    values: Floats
    steps: Indices
    are_seen: Mask
    returned: Indices
    unknown: set[int]
    warnings: list[Advice]

    @classmethod
    def of_items(cls, served: Served, items: Indices) -> Self:
        """Choices that were made at once."""
        cells, zeros = served.cells_at({1: each} for each in items.tolist()), np.zeros(len(items), np.int64)
        return cls(cells, np.full(len(items), nan), zeros, zeros == 0, zeros[:0], set(), [])


def read_history(served: Served, given: Any, users: Sequence[str]) -> History:
    """The later rows of the first of the `users` that the query names, and then the `given` records."""
    later, skipped = _usable(served, served.later(users[0])) if served.later and users else ([], [])
    if not (records := [*later, *sequence(given, "/history")]):
        return replace(History.of_items(served, np.zeros(0, np.int64)), warnings=skipped)
    pointers = [f"/history/{row - len(later)}" for row in range(len(records))]
    places, rows, unknown, strangers = [], [], set[int](), []
    for row, record in enumerate(records):
        place = served.locate(record, pointers[row])
        place.pop(0, None)
        if 1 not in place:
            raise InputError.at(pointers[row], f"needs the item, as {shorten(served.axes[1].name)!r}")
        unknown.update(served.unknown_in(place))
        if served.axes[1].is_unknown(place[1]):
            strangers += labels_in(served, 1, [record])
        else:
            places.append(place)
            rows.append(row)
    known = [records[row] for row in rows], [pointers[row] for row in rows]
    values, warnings = weighed_values(served, *known)
    cells, are_seen, returned = served.cells_at(places), np.ones(len(rows), bool), np.zeros(0, np.int64)
    if (events := served.training.events) is not None:
        kinds = map(partial(_kind, events), *known)
        are_seen = np.array([kind is None or events.counts_as_seen(kind) for kind in kinds], bool)
    if served.training.habits and (fold_in := served.training.fold_in) and not fold_in.scale.are_ratings:
        items, pairs = np.unique(cells[:, 1], return_inverse=True)
        values = np.nan_to_num(values, nan=fold_in.scale.unit)
        values, returned = netted(values, pairs), items[np.bincount(pairs, values) < 0]
    warnings += [*skipped, *_other_users(list(users), labels_in(served, 0, records))]
    warnings += unknown_labels(served.axes[1], strangers, "history", "Those rows were skipped.")
    steps = _steps(served, records, len(later))[rows]
    return History(cells, values, steps, are_seen, returned, unknown, warnings)


def weighed_values(
    served: Served, records: Sequence[Mapping[str, Any]], pointers: Sequence[str]
) -> tuple[Floats, list[Advice]]:
    """Each record's value, held to the model's range, times the weight of its kind of event."""
    values, warnings = _held_to_range(served, np.array(list(map(partial(_value, served), records, pointers))))
    if (events := served.training.events) is not None:
        kinds = map(partial(_kind, events), records, pointers)
        weights = np.array([nan if kind is None else events.weights[kind] for kind in kinds])
        values = np.where(np.isnan(weights), values, weighed(np.nan_to_num(values, nan=1.0), weights))
    return values, warnings


def labels_in(served: Served, mode: int, records: Iterable[Mapping[str, Any]]) -> list[str]:
    """The different labels that records, which `locate` has accepted, give for one mode."""
    cells = (cell for each in records for name, cell in each.items() if served.mode_named(name, "") == mode)
    return [label for label in dict.fromkeys(map(label_of, cells)) if label is not None]


def _usable(served: Served, rows: list[dict[str, Any]]) -> tuple[list[dict[str, Any]], list[Advice]]:
    """A stored row must not make every query of its user fail. The value of each becomes a number."""
    training, kept, faults = served.training, [], list[Fault]()
    for row in rows:
        if (name := training.value) is not None and row.get(name) is not None:
            row[name] = decimal_of(row[name])
        if (name := training.timestamp) is not None and not isfinite(time_of(row.get(name))):
            row[name] = None
        try:
            _value(served, row, "")
            if training.events is not None:
                _kind(training.events, row, "")
        except InputError as error:
            faults.append(error.faults[0])
        else:
            kept.append(row)
    detail = f"{len(faults):,} of the user's rows since the fit did not count."
    return kept, [Advice("rows_skipped", f"{detail} The first has a fault at {each}.") for each in faults[:1]]


def _value(served: Served, record: Mapping[str, Any], pointer: str) -> float:
    if (value := served.training.value) is None:
        return nan
    if record.get(name := _spelling(record, value)) is None and served.training.fold_in is not None:
        return nan
    if not isfinite(number := number_of(record.get(name))):
        raise InputError.at(pointer + pointer_to(name), NOT_A_VALUE)
    return number


def _kind(events: Events, record: Mapping[str, Any], pointer: str) -> str | None:
    """None for a record that does not say."""
    pointer += pointer_to(name := _spelling(record, events.column))
    if (kind := label_of(record.get(name), pointer)) is None:
        return "" if name in record and "" in events.weights else None
    if kind not in events.weights:
        raise InputError.at(pointer, unknown_name("kind", kind, map(shorten, events.weights)))
    return kind


def _steps(served: Served, records: list[Mapping[str, Any]], stored: int) -> Indices:
    """In the order of the times, and else of the rows. A row without a time follows the one before it.

    The first so many are `stored` rows, whose times need not be written as the others' are.
    """
    if (name := served.training.timestamp) is None:
        return np.arange(len(records))
    cells = [cell_of(each, name) for each in records]
    rows = [row for row, cell in enumerate(cells) if cell not in (None, "")]
    if not rows:
        return np.arange(len(records))
    given = [row for row in rows if row >= stored]
    try:
        parts = [
            seconds_of([cells[row] for row in own], name)
            for own in (rows[: len(rows) - len(given)], given)
            if own
        ]
    except InputError as error:
        row = given[int(error.faults[0].pointer.split("/")[2])]
        raise InputError.at(pointer_to("history", row - stored, name), error.faults[0].detail) from None
    seconds = np.concatenate([[-np.inf], *parts])
    is_timed = [cell not in (None, "") for cell in cells]
    times = seconds[np.cumsum(is_timed)].tolist()
    keys = [(time, 0 if is_timed[row] else row) for row, time in enumerate(times)]
    steps = {key: step for step, key in enumerate(sorted(set(keys)))}
    return np.array([steps[key] for key in keys])


def cell_of(record: Mapping[str, Any], name: str) -> Any:
    return record.get(_spelling(record, name))


def _spelling(record: Mapping[str, Any], name: str) -> str:
    if name in record:
        return name
    plain = plain_name(name)
    return next((each for each in record if plain_name(str(each)) == plain), name)


def _held_to_range(served: Served, values: Floats) -> tuple[Floats, list[Advice]]:
    fold_in = served.training.fold_in
    low, high = (-np.inf, fold_in.scale.highest) if fold_in else served.training.bounds or (-np.inf, np.inf)
    if not len(beyond := values[(values < low) | (values > high)]):
        return values, []
    scale = f"go up to {high:g}" if fold_in else f"run from {low:g} to {high:g}"
    shown = listed(f"{each:g}" for each in beyond).replace("'", "")
    detail = f"`history` has {shown}, and the model's values {scale}. Each was held to that range."
    return values.clip(low, high), [Advice("value_out_of_range", detail)]


def _other_users(asked: list[str], named: list[str]) -> list[Advice]:
    if not (others := [label for label in named if label not in (asked or named)[:1]]):
        return []
    detail = f"`history` names {listed(others)}, but all its rows were taken as those of one user"
    return [Advice("other_user", f"{detail}, {listed((asked or named)[:1])}.")]
