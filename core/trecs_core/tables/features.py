"""Tables of features, from the rows that a user gives to the indices of a mode."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import chain
from typing import Any

import numpy as np

from trecs_core.base.arrays import Indices
from trecs_core.base.errors import InputError, pointer_to, shorten
from trecs_core.base.frames import by_column
from trecs_core.results.features import Feature
from trecs_core.results.labels import Mode, label_of, plain_name, sorting_key


@dataclass
class Described:
    """The labels that the tables of one mode name, and those that have each value of each feature."""

    labels: set[str] = field(default_factory=set)
    holders: dict[str, dict[str, set[str]]] = field(default_factory=dict)

    def features(self, place: int, mode: Mode) -> Iterator[Feature]:
        indices = {label: index for index, label in enumerate(mode.labels)}
        for name, holders in sorted(self.holders.items()):
            values = sorted(holders, key=sorting_key)
            members = [sorted(indices[label] for label in holders[value]) for value in values]
            starts = np.cumsum([0, *map(len, members)])
            yield Feature(place, name, values, starts, np.fromiter(chain.from_iterable(members), np.int64))


def feature_of_column(place: int, owners: Indices, column: Mode, codes: Indices) -> Feature:
    """A column of a log as a feature of one mode: each of the rows' `owners` has its commonest label."""
    is_filled = codes < len(column.labels) - (column.labels[-1] is None)
    cells, counts = np.unique(owners[is_filled] * len(column.labels) + codes[is_filled], return_counts=True)
    members, labels = np.divmod(cells[np.argsort(-counts, kind="stable")], len(column.labels))
    members, firsts = np.unique(members, return_index=True)
    used, sizes = np.unique(labels := labels[firsts], return_counts=True)
    values = [str(column.labels[code]) for code in used.tolist()]
    return Feature(place, column.name, values, np.cumsum([0, *sizes]), members[labels.argsort(kind="stable")])


def described(features: Any, names: Sequence[str]) -> list[Described]:
    """For the user and the item, which have these names.

    `features` maps a mode's name to its table, or is a list of tables that each have such a column.
    """
    if not isinstance(features, Mapping | list):
        raise InputError.at("/features", "must map the name of the user's or the item's mode to a table")
    found = [Described(), Described()]
    for key, table in features.items() if isinstance(features, Mapping) else enumerate(features):
        pointer = pointer_to("features", key)
        columns, cells_of = by_column(table, pointer)
        modes = [mode_named(key, names, pointer)] if isinstance(features, Mapping) else [1, 0]
        keys = [(m, each) for each in columns for m in modes if plain_name(each) == plain_name(names[m])]
        if not keys:
            wanted = " or ".join(repr(shorten(names[mode])) for mode in modes)
            had = shorten(", ".join(map(repr, columns)))
            raise InputError.at(pointer, f"needs a column {wanted} with the labels, and has only {had}")
        mode, own = keys[0]
        labels = [label_in(cell, pointer, row, own) for row, cell in enumerate(cells_of(own))]
        found[mode].labels.update(labels)
        for name in (each for each in columns if each != own):
            if len(cells := cells_of(name)) != len(labels):
                raise InputError.at(pointer + pointer_to(name), f"has {len(cells)} rows, not {len(labels)}")
            holders = found[mode].holders.setdefault(name, defaultdict(set))
            for row, (label, cell) in enumerate(zip(labels, cells, strict=True)):
                for value in values_in(cell, pointer, row, name):
                    holders[value].add(label)
    return found


def mode_named(key: object, names: Sequence[str], pointer: str) -> int:
    for known in (names, ("user", "item")):
        if (name := plain_name(str(key))) in (plain := list(map(plain_name, known))):
            return plain.index(name)
    user, item = (repr(shorten(name)) for name in names)
    raise InputError.at(pointer, f"is neither the user's mode, {user}, nor the item's, {item}")


def label_in(cell: Any, pointer: str, row: int, name: str) -> str:
    if isinstance(cell, list) or len(labels := values_in(cell, pointer, row, name)) != 1:
        raise InputError.at(pointer + pointer_to(row, name), "must be one label, and not empty")
    return labels[0]


def values_in(cell: Any, pointer: str, row: int, name: str) -> list[str]:
    try:
        several = cell if isinstance(cell, list | tuple | set | np.ndarray) else [cell]
        return [label for label in map(label_of, several) if label is not None]
    except InputError as error:
        detail = f"{error.faults[0].detail}, or a list of those"
        raise InputError.at(pointer + pointer_to(row, name), detail) from None
