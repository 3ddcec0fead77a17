"""What each user chose, in order."""

from dataclasses import dataclass, fields
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray

from trecs_core.base.arrays import Indices, Mask, RowNumbers, Singles

_REMEMBERED = 2000  # of a user's latest choices, in a query


def spanned(firsts: NDArray[np.integer], ends: NDArray[np.integer]) -> tuple[Indices, Indices]:
    """All positions from firsts[k] up to ends[k], and the k of each."""
    sizes = ends - firsts
    owners = np.repeat(np.arange(len(sizes)), sizes)
    return owners, np.arange(len(owners)) + (ends - np.cumsum(sizes))[owners]


@dataclass(frozen=True, eq=False)
class Pasts:
    """The choices behind `count` queries, by query and then oldest first.

    Neighbours with the same number in `steps` were made at once. `ages` are in seconds.
    """

    count: int
    queries: Indices
    items: NDArray[np.integer]
    steps: NDArray[np.integer]
    ages: Singles
    strengths: Singles

    def then(self, queries: Indices, items: NDArray[np.integer], steps: Indices, strengths: Singles) -> Self:
        """With further choices, made just now. Their `steps` count from 0."""
        first = self.steps.max(initial=0) + 1
        later: list[np.ndarray] = [queries, items, first + steps, 0 * strengths, strengths]
        joined = [np.concatenate(each) for each in zip(self._columns, later, strict=True)]
        order = np.argsort(joined[0], kind="stable")
        return type(self)(self.count, *(each[order] for each in joined))

    def only(self, kept: Mask) -> Self:
        return type(self)(self.count, *(each[kept] for each in self._columns))

    @property
    def _columns(self) -> list[np.ndarray]:
        return [getattr(self, each.name) for each in fields(self)[1:]]

    @cached_property
    def lengths(self) -> Indices:
        return np.bincount(self.queries, minlength=self.count)

    @cached_property
    def places(self) -> Indices:
        """How many choices come after each."""
        return (np.cumsum(self.lengths) - 1)[self.queries] - np.arange(len(self.queries))

    @cached_property
    def lags(self) -> Indices:
        """How many steps come after each choice."""
        return self._numbers[np.arange(len(self.queries)) + self.places] - self._numbers

    @cached_property
    def shares(self) -> Singles:
        """Each choice's share of its step."""
        return (1 / np.bincount(self._numbers)[self._numbers]).astype(np.float32)

    @cached_property
    def pairs(self) -> tuple[Indices, Indices]:
        """One choice for each different query and item, and the number of each choice's pair."""
        keys = self.queries << 32 | self.items
        return np.unique(keys, return_index=True, return_inverse=True)[1:]

    def sums(self, rows: Singles) -> Singles:
        """The sum for each query, of a row for each choice."""
        sums, has_any = np.zeros((self.count, rows.shape[1]), np.float32), self.lengths > 0
        sums[has_any] = np.add.reduceat(rows, (np.cumsum(self.lengths) - self.lengths)[has_any])
        return sums

    @cached_property
    def _numbers(self) -> Indices:
        begins = np.ones(len(self.queries), bool)
        begins[1:] = (self.queries[1:] != self.queries[:-1]) | (self.steps[1:] != self.steps[:-1])
        return np.cumsum(begins)


@dataclass(frozen=True, eq=False)
class Timelines:
    """User u made the choices from starts[u] up to starts[u + 1]. The other fields are as in `Pasts`."""

    starts: Indices
    items: RowNumbers
    steps: RowNumbers
    ages: Singles
    strengths: Singles

    def pairs(self, item_count: int) -> Indices:
        """Each choice as user × item_count + item."""
        return np.repeat(np.arange(len(self.starts) - 1), np.diff(self.starts)) * item_count + self.items

    def pasts(self, users: NDArray[np.integer], ends: Indices | None = None) -> Pasts:
        """Those of these users, perhaps only up to some positions. The user −1 has made no choice."""
        ends = self.starts[users + 1] if ends is None else ends
        queries, own = spanned(np.clip(self.starts[users], ends - _REMEMBERED, ends), ends)
        return Pasts(
            len(users), queries, self.items[own], self.steps[own], self.ages[own], self.strengths[own]
        )
