"""Choosing a ranking's settings on held-out pairs, one setting at a time."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from math import sqrt

import numpy as np

from trecs_core.base.arrays import Floats, Singles
from trecs_core.evaluation.lists.asking import Asker
from trecs_core.evaluation.lists.counts import Counts
from trecs_core.evaluation.lists.splits import EventSplit
from trecs_core.evaluation.measures import lead
from trecs_core.goals.ranking.als import GroupedCells
from trecs_core.goals.ranking.scorer import FitContext, Scorer, Start
from trecs_core.goals.ranking.settings import RANKING
from trecs_core.measurements.log import Log
from trecs_core.results.preferences import TunedSettings


def first_settings(log: Log, rank: int) -> TunedSettings:
    """Where the search starts. The sparser the log, the more a pair weighs.

    The ridge is about the largest singular value of as many pairs at random places.
    """
    per_user, per_item = (len(log.pairs) / np.count_nonzero(each) for each in log.counts)
    density, noise = per_user * per_item / len(log.pairs), sqrt(per_user) + sqrt(per_item)
    confidence, shifts = float(np.clip(0.04 / density, 1, 10)), (0.0,) * (len(log.shape) - 2)
    return TunedSettings(rank=rank, confidence=confidence, ridge=1.15 * noise, shifts=shifts)


@dataclass(frozen=True, eq=False)
class _Trial:
    settings: TunedSettings
    scorers: list[Scorer]
    gains: Floats


class Tuner:
    def __init__(self, splits: Sequence[EventSplit], settings: TunedSettings, shared: FitContext) -> None:
        self._askers = [Asker(each, Counts(each.fitted()), shared.random) for each in splits]
        self._shared = shared
        self._queries = [each.queries("new") for each in self._askers]
        self._refits = RANKING.most_refits
        logs = [each.counts.log for each in self._askers]
        self._pairs = [(each, GroupedCells(each.shape[:2], each.pairs)) for each in logs]
        self._best = self._refitted(settings, [None] * len(logs))

    def tuned(self) -> tuple[TunedSettings, Scorer]:
        """The best settings, and the fit to the first split that has them."""
        ages = self._askers[0].counts.log.ages
        if ages is not None and ages.max() > 0:
            self._tune_trend(ages)
        # Some popularity first, since beside it the latent factors do best with a lower ridge.
        self._choose((self._with(popularity=each) for each in (0.1, 0.3)), 0.0)
        self._tune_fit(ages)
        self._choose(
            (self._with(popularity=each) for each in (0.0, 0.03, 0.1, 0.3, 1.0, 3.0)), RANKING.slight
        )
        if any(self._shared.regressions):
            self._choose(self._with(features=each) for each in (0.5, 1.0, 2.0))
        if self._best.settings.shifts:
            self._tune_contexts()
        return self._unless_popularity_does_as_well(), self._best.scorers[0]

    def _tune_trend(self, ages: Singles) -> None:
        """A middling trend first, and another only if it is clearly better: the next weeks will differ."""
        short, middle, long = np.quantile(ages[ages > 0], [0.01, 0.04, 0.15]).tolist()
        self._choose([self._with(recent=middle, trend=0.7)])
        others = ((short, 0.7), (long, 0.7), (middle, 0.35), (middle, 1.0), (short, 1.0), (long, 1.4))
        self._choose((self._with(recent=span, trend=power) for span, power in others))

    def _tune_fit(self, ages: Singles | None) -> None:
        """The settings that take a refit, in the order of what they usually gain."""
        self._walk(lambda s, way: replace(s, ridge=s.ridge * 1.25**way), (1, -1), RANKING.slight)
        self._walk(lambda s, way: replace(s, confidence=s.confidence * 3.0**way), (1, -1))
        if ages is not None and (median := float(np.median(ages))) > 0:
            self._walk(lambda s, _: replace(s, memory=(s.memory or 3 * median) / 3), (1,))
        self._walk(lambda s, _: replace(s, rank=s.rank // 3 + 1, ridge=s.ridge / 1.25), (1,))
        self._walk(lambda s, way: replace(s, ridge=s.ridge * 1.12**way), (1, -1))

    def _tune_contexts(self) -> None:
        modes = tuple(range(2, 2 + len(self._best.settings.shifts)))
        self._queries = [each.queries("new", modes) for each in self._askers]
        self._best = self._tried(self._best.settings, self._best.scorers)
        for mode in modes:
            shifts = self._best.settings.shifts
            choices = ((*shifts[: mode - 2], each, *shifts[mode - 1 :]) for each in (0.5, 1.0, 2.0, 4.0))
            self._choose(self._with(shifts=each) for each in choices)
        for mode in modes:
            lifts, least = (*self._best.settings.lifts, mode), self._best.settings.popularity
            weights = dict.fromkeys(max(each, least) for each in (0.1, 0.3, 1.0, 3.0))
            self._choose(self._with(lifts=lifts, popularity=each) for each in weights)

    def _unless_popularity_does_as_well(self) -> TunedSettings:
        """From plain popularity, each step to a richer model takes a clear lead."""
        personal, plain = self._best, popularity_alone(self._best.settings)
        self._best = self._tried(plain, personal.scorers)
        self._choose([replace(personal.settings, popularity=RANKING.popularity_alone, shifts=plain.shifts)])
        self._take(personal, RANKING.clear)
        return self._best.settings

    def _walk(
        self,
        step: Callable[[TunedSettings, int], TunedSettings],
        ways: Sequence[int],
        least: float = RANKING.clear,
    ) -> None:
        """Refit a step further for as long as that is better. If the first step is not, try the other way."""
        for way in ways:
            before = self._best
            while self._refits and (settings := step(self._best.settings, way)).rank <= before.settings.rank:
                self._refits -= 1
                if not self._take(
                    self._refitted(settings, [each.start for each in self._best.scorers]), least
                ):
                    break
            if self._best is not before:
                return

    def _choose(self, choices: Iterable[TunedSettings], least: float = RANKING.clear) -> None:
        """Take the best of settings that need no refit."""
        trials = [self._tried(each, self._best.scorers) for each in choices]
        self._take(max(trials, key=lambda each: each.gains.sum()), least)

    def _take(self, trial: _Trial, least: float) -> bool:
        if is_better := lead(trial.gains, self._best.gains) > least:
            self._best = trial
        return is_better

    def _with(self, **changes: object) -> TunedSettings:
        return replace(self._best.settings, **changes)  # type: ignore[arg-type]

    def _refitted(self, settings: TunedSettings, starts: Sequence[Start | None]) -> _Trial:
        given = zip(self._pairs, starts, strict=True)
        scorers = [Scorer.fitted(log, settings, self._shared, start, cells) for (log, cells), start in given]
        return self._tried(settings, scorers)

    def _tried(self, settings: TunedSettings, scorers: list[Scorer]) -> _Trial:
        splits = zip(self._queries, scorers, strict=True)
        gains = [
            queries.gains(queries.placed(scorer.scores(queries, settings))) for queries, scorer in splits
        ]
        self._shared.tick()
        return _Trial(settings, scorers, np.concatenate(gains))


def popularity_alone(settings: TunedSettings) -> TunedSettings:
    return replace(
        settings,
        popularity=RANKING.popularity_alone,
        trend=0.0,
        lifts=(),
        shifts=(0.0,) * len(settings.shifts),
    )
