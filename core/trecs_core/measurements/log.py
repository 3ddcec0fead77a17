"""Entries read as a log of events, with their user-item pairs."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray

from trecs_core.base.arrays import Floats, Indices, Mask, RowNumbers, Shape, Singles
from trecs_core.measurements.operators.cells import begins_pair
from trecs_core.results.preferences import Scale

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
    def of(cls, shape: Shape, indices: Indices, values: Floats, times: Floats | None) -> Self:
        """From events in the order of their cells."""
        ages = None
        if times is not None and np.ptp(times):
            ages = np.maximum(np.quantile(times, _NOW, method="higher") - times, 0).astype(np.float32)
        scale, (users, items, *others), is_first = Scale.of(values), indices.T, begins_pair(indices)
        return cls(
            shape,
            scale,
            np.stack([users[is_first], items[is_first]], axis=1, dtype=np.int32),
            np.diff(np.flatnonzero(is_first), append=len(values)).astype(np.int32),
            [each.astype(np.min_scalar_type(n)) for each, n in zip(others, shape[2:], strict=True)],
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
