"""What is known of users or items beside their events, such as a film's genres and year."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from math import nan
from typing import Any

import numpy as np

from trecs_core.base.arrays import Floats, Indices
from trecs_core.results.labels import decimal_of, sorting_key
from trecs_core.results.times import time_of

# JSON holds such a number without loss. One with a leading zero or more digits is a code.
_PLAIN_NUMBER = re.compile(r"-?(0|[1-9][0-9]{0,14})(\.[0-9]+)?(e-[0-9]{1,2})?")
_TRUTHS = {"true": True, "false": False}


@dataclass(frozen=True, eq=False)
class Feature:
    """One feature of one mode. The indices members[starts[v] : starts[v + 1]] have the value values[v]."""

    mode: int
    name: str
    values: list[str]
    starts: Indices
    members: Indices

    def having(self, value: str) -> Indices:
        """The indices that have this value."""
        if (place := self._places.get(value)) is None:
            return np.zeros(0, np.int64)
        return self.members[self.starts[place] : self.starts[place + 1]]

    def values_of(self, index: int) -> list[str]:
        members, places = self._by_member
        first, end = members.searchsorted((index, index + 1))
        return [self.values[each] for each in places[first:end].tolist()]

    def shown(self, index: int) -> Any:
        """Numbers or truth values if all are, and a list if any index has several. None for no value."""
        found = list(map(self._typed, self.values_of(index)))
        return found if self._has_lists else next(iter(found), None)

    def moved(self, places: Indices) -> "Feature":
        """With index i at places[i], or gone if that is −1. A value goes with its last holder."""
        members = places[self.members]
        return self._with(self.values, self.value_places[members >= 0], members[members >= 0])

    def edited(self, changes: Mapping[int, Sequence[str]]) -> "Feature":
        """With these values in place of those that the indices had."""
        values = sorted({*self.values, *(each for own in changes.values() for each in own)}, key=sorting_key)
        places, is_kept = (
            dict(zip(values, range(len(values)), strict=True)),
            ~np.isin(self.members, [*changes]),
        )
        moved = np.array([places[each] for each in self.values], np.int64)[self.value_places[is_kept]]
        added = [(places[value], index) for index, own in changes.items() for value in own]
        pairs = [np.column_stack([moved, self.members[is_kept]]), np.array(added, np.int64).reshape(-1, 2)]
        keys = np.unique(np.vstack(pairs) @ (1 << 32, 1))
        return self._with(values, keys >> 32, keys & 0xFFFFFFFF)

    def _with(self, values: list[str], places: Indices, members: Indices) -> "Feature":
        used, sizes = np.unique(places, return_counts=True)
        return Feature(
            self.mode,
            self.name,
            [values[each] for each in used.tolist()],
            np.append(0, sizes.cumsum()),
            members,
        )

    @cached_property
    def value_places(self) -> Indices:
        """The place in `values` that each of `members` stands under."""
        return np.repeat(np.arange(len(self.values)), np.diff(self.starts))

    @cached_property
    def numbers(self) -> Floats:
        """The value of each of `members`, or NaN where it is no number."""
        return np.array(list(map(decimal_of, self.values)), float)[self.value_places]

    @cached_property
    def times(self) -> Floats:
        """The same in seconds since 1970, for dates and times."""
        return np.where(
            np.isnan(self.numbers), np.array(list(map(time_of, self.values)))[self.value_places], nan
        )

    @cached_property
    def _places(self) -> dict[str, int]:
        return {value: place for place, value in enumerate(self.values)}

    @cached_property
    def _by_member(self) -> tuple[Indices, Indices]:
        order = np.argsort(self.members, kind="stable")
        return self.members[order], self.value_places[order]

    @cached_property
    def _has_lists(self) -> bool:
        return not np.diff(self._by_member[0]).all()

    @cached_property
    def _typed(self) -> Any:
        if all(map(_PLAIN_NUMBER.fullmatch, self.values)):
            return lambda text: int(text) if text.lstrip("-").isdecimal() else float(text)
        return _TRUTHS.get if all(each in _TRUTHS for each in self.values) else str
