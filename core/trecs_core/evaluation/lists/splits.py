"""Which events of a log to hold out: the latest where there are times, and else random ones."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from trecs_core.base.arrays import Mask, Singles
from trecs_core.measurements.log import Log


@dataclass(frozen=True, eq=False)
class EventSplit:
    """The events of a log to fit. All others are held out.

    If those are each user's latest, the fit is as of `elapsed` seconds before the present.
    """

    log: Log
    is_fitted: Mask
    elapsed: float | None = None

    def fitted(self) -> Log:
        return self.log.subset(self.is_fitted, self.elapsed or 0.0)


def event_splits(log: Log, share: float, count: int, random: Generator) -> list[EventSplit]:
    """With times, one split. Else `count`, which each hold out another such share of pairs and repeats."""
    if log.ages is not None and (latest := _latest(log, log.ages, share)):
        return [latest]
    order, size = random.permutation(len(log.pairs)), int(share * len(log.pairs))
    pairs = log.spread(order // max(size, 1) if size else order + count)
    repeats = np.where(log.spread(log.sizes) > 1, random.random(len(log)) // share, count)
    repeats[log.firsts + (random.random(len(order)) * log.sizes).astype(np.int32)] = count
    return [EventSplit(log, (pairs != number) & (repeats != number)) for number in range(count)]


def _latest(log: Log, ages: Singles, share: float) -> EventSplit | None:
    """All events from the time when the last pairs began; None if the times are too coarse to cut by.

    Users who arrive after the cut keep the first half of their steps, as a visitor has a history.
    """
    began = np.maximum.reduceat(ages, log.firsts)
    if 2 * np.count_nonzero(began <= (cut := np.quantile(began, share, method="lower"))) > len(began):
        return None
    users, is_early = log.column(0), ages > cut
    is_new = (np.bincount(users, is_early) == 0)[users]
    middles = np.bincount(users, log.steps)[users] / np.bincount(users)[users]
    return EventSplit(log, is_early | (is_new & (log.steps < middles)), float(cut))
