"""Entries read as a log of events, with their user-item pairs."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray

from trecs_core.base.arrays import Floats, Indices, Mask, RowNumbers, Shape, Singles
from trecs_core.measurements.operators.cells import begins_pair
from trecs_core.results.preferences import Scale, netted

_NOW = 0.999  # the quantile of the times that counts as the present, so that a stray date does not
_MIXER = np.uint64(0x9E3779B97F4A7C15)  # 2⁶⁴ ÷ the golden ratio


@dataclass(frozen=True, kw_only=True, eq=False)
class Log:
    """Events, sorted by user and item: `sizes` says how many each of the `pairs` has.

    Attributes:
        contexts: Each event's index in each further mode.
        are_seen: Whether it keeps its item out of the user's lists.
        amounts: Its value, if some take others back.
        ages: In seconds before the present, and negative after it.
        order: The events by user and then by time. Those of one time are in an order that means nothing.
        steps: A number for each user and time, which rises along that order.
        baskets: A number for each basket. Unless the log names those, they are the steps.
    """

    shape: Shape
    scale: Scale
    pairs: RowNumbers
    sizes: RowNumbers
    contexts: list[NDArray[np.unsignedinteger]]
    strengths: Singles
    are_liked: Mask
    are_seen: Mask
    amounts: Floats | None
    ages: Singles | None
    order: RowNumbers
    steps: RowNumbers
    baskets: RowNumbers

    @classmethod
    def of(
        cls,
        shape: Shape,
        indices: Indices,
        values: Floats,
        scale: Scale,
        times: Floats | None = None,
        baskets: Indices | None = None,
        are_seen: Mask | None = None,
    ) -> Self:
        """From events in the order of their cells. Without times, baskets come in their numbers' order."""
        ages, (users, items, *others), is_first = None, indices.T, begins_pair(indices)
        if baskets is not None and (times is None or not np.ptp(times)):
            times = baskets.astype(float)
        if times is not None and np.ptp(times):
            ages = np.maximum(np.quantile(times, _NOW, method="higher") - times, 0).astype(np.float32)
        steps = _numbered(users, None if ages is None else times)
        shuffled = (users * shape[1] + items).astype(np.uint64) * _MIXER
        shuffled = ((shuffled ^ (shuffled >> np.uint64(29))) * _MIXER >> np.uint64(33)).astype(np.int64)
        net = values if scale.are_ratings else netted(values, np.cumsum(is_first) - 1)
        return cls(
            shape=shape,
            scale=scale,
            pairs=np.stack([users[is_first], items[is_first]], axis=1, dtype=np.int32),
            sizes=np.diff(np.flatnonzero(is_first), append=len(values)).astype(np.int32),
            contexts=[each.astype(np.min_scalar_type(n)) for each, n in zip(others, shape[2:], strict=True)],
            strengths=scale.strengths(net).astype(np.float32),
            are_liked=scale.are_liked(net),
            are_seen=np.ones(len(values), bool) if are_seen is None else are_seen,
            amounts=None if net is values else values,
            ages=ages,
            order=np.argsort(steps.astype(np.int64) << 31 | shuffled, kind="stable").astype(np.int32),
            steps=steps,
            baskets=steps
            if baskets is None
            else _numbered(users, np.where(baskets < 0, -1 - steps, baskets)),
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
        sizes, steps = np.add.reduceat(kept, self.firsts, dtype=np.int32), self.steps[kept]
        strengths, are_liked, amounts = self.strengths[kept], self.are_liked[kept], None
        if self.amounts is not None:  # a return that is left out takes nothing back
            net = netted(amounts := self.amounts[kept], np.repeat(np.arange(len(sizes)), sizes))
            strengths, are_liked = self.scale.strengths(net).astype(np.float32), self.scale.are_liked(net)
        return replace(
            self,
            pairs=self.pairs.compress(sizes > 0, axis=0),
            sizes=sizes[sizes > 0],
            contexts=[each[kept] for each in self.contexts],
            strengths=strengths,
            are_liked=are_liked,
            are_seen=self.are_seen[kept],
            amounts=amounts,
            ages=None if self.ages is None else self.ages[kept] - np.float32(elapsed),
            order=(np.cumsum(kept, dtype=np.int32) - 1)[self.order[kept[self.order]]],
            steps=steps,
            baskets=steps if self.baskets is self.steps else self.baskets[kept],
        )

    @property
    def is_ordered(self) -> bool:
        """Whether it says what came first, and so what was chosen together."""
        return self.ages is not None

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

    def spread(self, per_pair: np.ndarray) -> np.ndarray:
        """Each event's entry of an array by pair."""
        return np.repeat(per_pair, self.sizes, axis=0)

    def shares(self) -> Singles:
        """Each event's share of its pair."""
        padded = self.strengths + np.float32(1e-9)
        return padded / self.spread(self.totals(padded))


def _numbered(users: Indices, keys: NDArray[np.number] | None) -> RowNumbers:
    """A number for each user and key, in their order."""
    if keys is not None:
        users = np.unique(users << 32 | np.unique(keys, return_inverse=True)[1], return_inverse=True)[1]
    return users.astype(np.int32)
