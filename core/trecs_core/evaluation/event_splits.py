"""Which events of a log to hold out: whole user-item pairs, and the latest where there are times."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from trecs_core.base.arrays import Mask, Singles
from trecs_core.measurements.log import Log


@dataclass(frozen=True, eq=False)
class EventSplit:
    """Masks of the events to fit and to hold out. The fit is as of so many seconds before the present."""

    is_fitted: Mask
    is_held: Mask
    elapsed: float = 0.0

    def parts(self, log: Log) -> tuple[Log, Log]:
        return log.subset(self.is_fitted, self.elapsed), log.subset(self.is_held)


def event_splits(log: Log, share: float, count: int, random: Generator) -> list[EventSplit]:
    """`count` splits that each hold out another such share of the pairs; or with times, one."""
    if log.ages is not None and (latest := _latest(log, log.ages, share, random)):
        return [latest]
    order, size = random.permutation(len(log.pairs)), int(share * len(log.pairs))
    held = (log.spread(order // max(size, 1) == number) & (size > 0) for number in range(count))
    return [EventSplit(~each, each) for each in held]


def _latest(log: Log, ages: Singles, share: float, random: Generator) -> EventSplit | None:
    """The pairs that began last; None if the times are too coarse to cut by.

    Users who arrive after the cut keep the first half of their pairs, as a visitor has a history.
    """
    began, users = np.maximum.reduceat(ages, log.firsts), log.pairs[:, 0]
    is_late = began <= (cut := np.quantile(began, share, method="lower"))
    if 2 * np.count_nonzero(is_late) > len(is_late):
        return None
    new = np.flatnonzero((np.bincount(users, ~is_late, log.shape[0]) == 0)[users])
    new = new[np.lexsort((random.random(len(new)), -began[new], users[new]))]
    places = np.arange(len(new)) - np.searchsorted(users[new], users[new])
    is_history = np.zeros(len(users), bool)
    is_history[new] = places < log.counts[0][users[new]] // 2
    return EventSplit((ages > cut) | log.spread(is_history), log.spread(is_late & ~is_history), float(cut))
