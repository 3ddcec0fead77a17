"""A log of events, its user-item pairs, and the pairs to hold out."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray

from trecs_core.base.arrays import Floats, Indices, Mask, RowNumbers, Shape, Singles
from trecs_core.problem.problem import Problem
from trecs_core.results.taste import Scale

_NOW = 0.999  # the quantile of the times that counts as the present, so that a stray date does not


@dataclass(frozen=True, eq=False)
class Log:
    """Events, sorted by user and item: `sizes` says how many each of the `pairs` has.

    `contexts` has each event's index in each further mode. `ages` are in seconds before the present, and
    negative after it.
    """

    shape: Shape
    scale: Scale
    pairs: RowNumbers
    sizes: RowNumbers
    contexts: list[NDArray[np.unsignedinteger]]
    strengths: Singles
    are_liked: Mask
    ages: Singles | None

    @classmethod
    def of(cls, problem: Problem) -> Self:
        cells, ages = problem.cells, None
        assert cells is not None
        values = np.ldexp(cells.values, problem.exponent)
        if problem.times is not None and np.ptp(problem.times):
            now = np.quantile(problem.times, _NOW, method="higher")
            ages = np.maximum(now - problem.times, 0).astype(np.float32)
        scale, (users, items, *others) = Scale.of(values), cells.operator.indices.T
        is_first = problem.begins_pair
        return cls(
            problem.shape,
            scale,
            np.stack([users[is_first], items[is_first]], axis=1, dtype=np.int32),
            np.diff(np.flatnonzero(is_first), append=len(values)).astype(np.int32),
            [each.astype(np.min_scalar_type(n)) for each, n in zip(others, problem.shape[2:], strict=True)],
            scale.strengths(values).astype(np.float32),
            scale.are_liked(values),
            ages,
        )

    def __len__(self) -> int:
        return len(self.strengths)

    def column(self, mode: int) -> NDArray[np.integer]:
        """Each event's index in one mode."""
        return self.spread(self.pairs[:, mode]) if mode < 2 else self.contexts[mode - 2]

    def cells(self, modes: Iterable[int]) -> RowNumbers:
        return np.stack([self.column(mode) for mode in modes], axis=1, dtype=np.int32)

    def subset(self, kept: Mask, elapsed: float = 0.0) -> "Log":
        """Some of the events, with the present moved back by so many seconds."""
        sizes = np.add.reduceat(kept, self.firsts, dtype=np.int32)
        return replace(
            self,
            pairs=self.pairs.compress(sizes > 0, axis=0),
            sizes=sizes[sizes > 0],
            contexts=[each[kept] for each in self.contexts],
            strengths=self.strengths[kept],
            are_liked=self.are_liked[kept],
            ages=None if self.ages is None else self.ages[kept] - np.float32(elapsed),
        )

    @property
    def firsts(self) -> RowNumbers:
        """The position of each pair's first event."""
        return np.cumsum(self.sizes, dtype=np.int32) - self.sizes

    @cached_property
    def counts(self) -> list[Indices]:
        """How many pairs each user has, and each item."""
        return [np.bincount(self.pairs[:, mode], minlength=self.shape[mode]) for mode in (0, 1)]

    @cached_property
    def popularity(self) -> Floats:
        """How many users like each item."""
        is_liked = np.logical_or.reduceat(self.are_liked, self.firsts)
        return np.bincount(self.pairs[is_liked, 1], minlength=self.shape[1]).astype(float)

    def totals(self, per_event: Singles) -> Singles:
        return np.add.reduceat(per_event, self.firsts)

    def spread(self, per_pair: Singles | Mask | RowNumbers) -> np.ndarray:
        """Each event's entry of an array by pair."""
        return np.repeat(per_pair, self.sizes, axis=0)

    def shares(self) -> Singles:
        """Each event's share of its pair."""
        padded = self.strengths + np.float32(1e-9)
        return padded / self.spread(self.totals(padded))

    def splits(self, share: float, count: int, random: np.random.Generator) -> list[tuple["Log", "Log"]]:
        """`count` times the events to fit and to hold out, the latter of this share of the pairs.

        With times there is one split, of the pairs that began last.
        """
        if self.ages is not None and (latest := self._latest(self.ages, share, random)):
            return [latest]
        order, size = random.permutation(len(self.pairs)), int(share * len(self.pairs))
        held = (self.spread(order // max(size, 1) == number) & (size > 0) for number in range(count))
        return [(self.subset(~each), self.subset(each)) for each in held]

    def _latest(self, ages: Singles, share: float, random: np.random.Generator) -> "tuple[Log, Log] | None":
        """Users who arrive after the cut keep the first half of their pairs, as a visitor has a history.

        None if the times are too coarse to cut by.
        """
        began, users = np.maximum.reduceat(ages, self.firsts), self.pairs[:, 0]
        is_late = began <= (cut := np.quantile(began, share, method="lower"))
        if 2 * np.count_nonzero(is_late) > len(is_late):
            return None
        new = np.flatnonzero((np.bincount(users, ~is_late, self.shape[0]) == 0)[users])
        new = new[np.lexsort((random.random(len(new)), -began[new], users[new]))]
        places = np.arange(len(new)) - np.searchsorted(users[new], users[new])
        is_history = np.zeros(len(users), bool)
        is_history[new] = places < self.counts[0][users[new]] // 2
        is_fitted, is_held = (ages > cut) | self.spread(is_history), self.spread(is_late & ~is_history)
        return self.subset(is_fitted, float(cut)), self.subset(is_held)
