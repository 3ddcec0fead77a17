"""Records of one user that the fit has not seen."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from math import isfinite, nan
from typing import Any

import numpy as np

from trecs_core.base.arrays import Floats, Indices
from trecs_core.base.checks import sequence
from trecs_core.base.errors import InputError, pointer_to, shorten
from trecs_core.results.labels import NOT_A_VALUE, label_of, number_of, plain_name
from trecs_core.results.queries.selection import listed, unknown_labels
from trecs_core.results.queries.served import Served
from trecs_core.results.report import Advice


@dataclass(frozen=True, eq=False)
class History:
    """The records whose item the model knows, and the modes in which any record had an unknown label.

    A ranking's record may have no value, and then has NaN.
    """

    cells: Indices
    values: Floats
    unknown: set[int]
    warnings: list[Advice]


def read_history(served: Served, records: Any, asked: Iterable[Mapping[str, Any]]) -> History:
    """`asked` are the query's own records, which say whose history it is."""
    places, values, unknown, strangers = [], [], set[int](), []
    if not (records := sequence(records, "/history")):
        return History(np.zeros((0, len(served.axes)), np.int64), np.zeros(0), unknown, [])
    for row, record in enumerate(records):
        place = served.locate(record, f"/history/{row}")
        place.pop(0, None)
        if 1 not in place:
            raise InputError.at(f"/history/{row}", f"needs the item, as {shorten(served.axes[1].name)!r}")
        number = _value(served, record, row)
        unknown.update(served.unknown_in(place))
        if served.axes[1].is_unknown(place[1]):
            strangers += labels_in(served, 1, [record])
        else:
            places.append(place)
            values.append(number)
    held, warnings = _held_to_range(served, np.array(values))
    warnings += _other_users(labels_in(served, 0, asked), labels_in(served, 0, records))
    warnings += unknown_labels(served.axes[1], strangers, "history", "Those rows were skipped.")
    return History(served.cells_at(places), held, unknown, warnings)


def labels_in(served: Served, mode: int, records: Iterable[Mapping[str, Any]]) -> list[str]:
    """The different labels that records, which `locate` has accepted, give for one mode."""
    cells = (cell for each in records for name, cell in each.items() if served.mode_named(name, "") == mode)
    return [label for label in dict.fromkeys(map(label_of, cells)) if label is not None]


def _value(served: Served, record: Mapping[str, Any], row: int) -> float:
    if (value := served.training.value) is None:
        return nan
    name = (
        value
        if value in record
        else next((n for n in record if plain_name(str(n)) == plain_name(value)), value)
    )
    if record.get(name) is None and served.training.fold_in is not None:
        return nan
    if not isfinite(number := number_of(record.get(name))):
        raise InputError.at(pointer_to("history", row, name), NOT_A_VALUE)
    return number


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
