"""What is known of users or items beside their events, such as a film's genres and year."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from trecs_core.base.arrays import Indices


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

    def moved(self, places: Indices) -> "Feature":
        """With index i at places[i], or gone if that is −1. A value goes with its last holder."""
        members = places[self.members]
        owners = np.repeat(np.arange(len(self.values)), np.diff(self.starts))[members >= 0]
        kept, sizes = np.unique(owners, return_counts=True)
        values = [self.values[each] for each in kept.tolist()]
        return Feature(self.mode, self.name, values, np.cumsum([0, *sizes]), members[members >= 0])

    @cached_property
    def _places(self) -> dict[str, int]:
        return {value: place for place, value in enumerate(self.values)}
