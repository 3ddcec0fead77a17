"""A weighted CP model for top-N lists: tune it, test it, and fit it to all events.

A tenth of the pairs is set aside for the test, and plays no part in the tuning.
"""

from contextlib import AbstractContextManager
from dataclasses import replace
from functools import reduce
from math import exp

import numpy as np

from trecs_core.base.arrays import Floats, Indices, Singles
from trecs_core.evaluation.lists import Queries, lead
from trecs_core.goals.components.fit import Fit, Lists
from trecs_core.goals.components.method import Method, Start
from trecs_core.goals.ranking.contexts import shares_of
from trecs_core.goals.ranking.scorer import Scorer, Workshop
from trecs_core.goals.ranking.tuning import CLEAR, Tuner, first_settings, popularity_alone
from trecs_core.measurements.log import Log
from trecs_core.results.model import Model, batches, standardised
from trecs_core.results.report import Ranking
from trecs_core.results.taste import Settings, Taste
from trecs_core.solvers.algebra.feature_rows import FeatureRegression

_TESTED = 0.1
_TICKS = {"tune": 60, "test": 8, "fit": 6}  # about the sweeps and trials of each stage


class WeightedRanking(Method):
    """`rank` bounds the components of taste. Popularity and contexts add their own."""

    def fit(self, rank: int, start: Start, steps: int) -> Fit:
        earlier, random = self.problem.earlier, self.run.random
        with self.run.stage("prepare"):
            [(training, held)], workshop = Log.of(self.problem).splits(_TESTED, 1, random), self._workshop()
        settings, scorer = earlier.settings if earlier else None, None
        if settings is None:
            with self._stage("tune"):
                settings, scorer = Tuner(training, first_settings(training, rank), workshop).tuned()
                settings = replace(settings, events=self.problem.count)
        # An earlier fit may have seen the held-out pairs, so only the last fit starts from its factors.
        with self._stage("test"):
            scorer = Scorer.fitted(training, settings, workshop, scorer)
            used, quality = _tested(scorer, settings, queries := Queries.of(held, True, random))
        with self._stage("fit"):
            del training, held  # the whole log is built again here, to save its memory until now
            scorer = Scorer.fitted(
                Log.of(self.problem), used, workshop, scorer, earlier.items if earlier else None
            )
            model, taste = _finished(scorer, used)
            lists = Lists(
                quality=quality,
                pairs=len(queries.wanted),
                is_popularity=used == popularity_alone(used),
                was_tuned_again=bool(earlier and not earlier.settings),
                residual=scorer.tastes.residual,
                taste=replace(taste, settings=settings),
            )
        return Fit(self.problem, model, "ranking", stop="finished", lists=lists)

    def _workshop(self) -> Workshop:
        modes = zip(self.problem.priors[:2], self.problem.shape[:2], strict=True)
        regressions = [FeatureRegression(prior.features, n) if prior.features else None for prior, n in modes]
        most = None if self.options.rank == "auto" else self.options.rank
        return Workshop(regressions, most, self.run.random, self._tick)

    def _stage(self, name: str) -> AbstractContextManager[None]:
        self._done, self._pace = 0, _TICKS[name]
        return self.run.stage(name)

    def _tick(self) -> None:
        self._done += 1
        self.run.advance(1 - exp(-self._done / self._pace), None)


def _tested(scorer: Scorer, settings: Settings, queries: Queries) -> tuple[Settings, Ranking | None]:
    """The settings to use, which are popularity's if that is clearly ahead here, and their lists' quality."""
    if not len(queries.wanted):
        return settings, None
    own, popular = queries.placed(scorer, settings, with_lists=True), queries.placed(scorer, None)
    if lead(queries.gains(popular), queries.gains(own)) > CLEAR:
        settings = popularity_alone(settings)
        own = queries.placed(scorer, settings, with_lists=True)
    return settings, queries.quality(own, popular)


def _finished(scorer: Scorer, settings: Settings) -> tuple[Model, Taste]:
    """The model in standard form, and the regression that places a user in it."""
    (weights, factors), log, weighting = scorer.factors(settings), scorer.log, scorer.tastes.weighting
    sizes, units, order = standardised(factors, weights)
    personal = [each for each in scorer.blocks(settings) if each.users is not None]
    components = np.argsort(order)[: np.count_nonzero(order < sum(each.items.shape[1] for each in personal))]
    own, scales = order[components], scorer.item_scales(settings)
    # How many times each given column is its column in the model.
    users, *others = (_ratios(a, own, b, components) for a, b in zip(factors, units, strict=True))
    items = factors[1][:, own] / scales[:, None]
    grams = (
        (each[:, own].T * shares_of(log, mode)) @ each[:, own] for mode, each in enumerate(factors[2:], 2)
    )
    return Model(sizes, units), Taste(
        settings=settings,
        scale=log.scale,
        components=components,
        rank=int(np.count_nonzero(own < scorer.tastes.items.shape[1])),
        design_units=np.prod(others, axis=0),
        user_units=1 / users,
        item_scales=scales,
        precision=reduce(np.multiply, grams, items.T @ items) + weighting.ridge * np.eye(len(own)),
        weight=weighting.weight,
        liking_unit=weighting.liking_unit,
    )


def _ratios(given: Singles, own: Indices, units: Floats, components: Indices) -> Floats:
    parts = (
        np.einsum("ir,ir->r", given[each, own], units[each, components]) for each in batches(*given.shape)
    )
    return reduce(np.add, parts)
