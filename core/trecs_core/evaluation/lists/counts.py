"""What plain counting finds in a log. The rivals go by it, and so do most parts of a blend."""

from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from trecs_core.base.arrays import Floats, RowNumbers, Singles
from trecs_core.base.threads import in_ranges
from trecs_core.evaluation.settings import LISTS
from trecs_core.kernels.neighbours import count_neighbours
from trecs_core.measurements.log import Log
from trecs_core.results.habits import LAG_POWER, Neighbours
from trecs_core.results.timelines import Timelines


@dataclass(frozen=True, eq=False)
class Counts:
    """The present is so many seconds before the log's. Later events count as made just now."""

    log: Log
    elapsed: float = 0.0

    @cached_property
    def choices(self) -> RowNumbers:
        """The positions of the liked events, by user and then in order of time."""
        return self.log.order[self.log.are_liked[self.log.order]]

    @cached_property
    def timelines(self) -> Timelines:
        log, own = self.log, self.choices
        ages = np.zeros(len(own), np.float32)
        if log.ages is not None:
            ages = np.maximum(log.ages[own] - np.float32(self.elapsed), 0)
        starts = np.append(0, np.cumsum(np.bincount(self._users, minlength=log.shape[0])))
        return Timelines(starts, log.spread(log.pairs[:, 1])[own], log.steps[own], ages, log.strengths[own])

    @cached_property
    def half_lives(self) -> list[float]:
        """In seconds: that of an item's popularity, and that of a basket or of a user's own choice."""
        ages = self.timelines.ages
        return np.quantile(ages[ages > 0], LISTS.half_lives).tolist() if ages.any() else [1.0, 1.0]

    @property
    def popularity(self) -> Floats:
        return self.log.popularity

    @cached_property
    def lately(self) -> Singles:
        """Each item's count up to the present, in which old events have faded."""
        weights = np.exp2(-self.timelines.ages / self.half_lives[0])
        if self.log.ages is not None:
            weights *= self.log.ages[self.choices] >= self.elapsed
        return np.bincount(self.timelines.items, weights, self.log.shape[1]).astype(np.float32)

    @cached_property
    def transitions(self) -> Neighbours:
        after = np.arange(1, LISTS.lags + 1) ** -LAG_POWER
        return self._in_order([*(LISTS.backwards * after[::-1]), 0, *after], self._width)

    @cached_property
    def successors(self) -> Neighbours:
        after = np.arange(1, LISTS.lags // 4 + 1) ** (-2 * LAG_POWER)
        return self._in_order([*(0 * after), 0, *after], self._width // 3 + 1)

    @cached_property
    def together(self) -> Neighbours:
        """A large basket says less of each pair in it, and so does an old one."""
        baskets, timelines = self.log.baskets[self.choices], self.timelines
        weights = np.exp2(-timelines.ages / self.half_lives[1]) + LISTS.never_forgotten
        weights /= np.sqrt(np.bincount(baskets))[baskets]
        order, window = np.argsort(baskets, kind="stable"), [1.0] * (2 * LISTS.basket_reach + 1)
        sequence = timelines.items[order], baskets[order], weights[order]
        return self._neighbours(*sequence, window, LISTS.together_powers, self._width)

    def _in_order(self, window: list[float], width: int) -> Neighbours:
        sequence = self.timelines.items, self._users, np.ones(len(self.choices), np.float32)
        return self._neighbours(*sequence, window, LISTS.transition_powers, width * self.log.is_ordered)

    def _neighbours(
        self,
        items: RowNumbers,
        groups: RowNumbers,
        weights: Singles,
        window: list[float],
        powers: tuple[float, float],
        width: int,
    ) -> Neighbours:
        """The counts are divided by these powers of the source's and the target's own counts."""
        length = self.log.shape[1]
        found, strengths = np.zeros((length, width), np.int32), np.zeros((length, width), np.float32)
        sizes, totals = np.bincount(items, minlength=length), np.bincount(items, weights, length)
        sources, targets = ((totals + LISTS.prior_count).astype(np.float32) ** -each for each in powers)
        if width:
            by_item = np.append(0, np.cumsum(sizes)), np.argsort(items, kind="stable").astype(np.int32)
            given = items, groups, weights, np.array(window, np.float32), *by_item, targets, found, strengths
            in_ranges(partial(count_neighbours, *given), length, 4 * len(items) * len(window))
        strengths *= sources[:, None]
        strengths /= float(sizes @ strengths.max(axis=1, initial=0)) / max(len(items), 1) or 1.0
        used = strengths.any(axis=0)
        return Neighbours(found.compress(used, axis=1), strengths.compress(used, axis=1))

    @property
    def _users(self) -> RowNumbers:
        return self.log.spread(self.log.pairs[:, 0])[self.choices]

    @property
    def _width(self) -> int:
        return int(np.clip(LISTS.neighbours_in_all // self.log.shape[1], *LISTS.neighbours))
