"""All that was fitted to one log, and the scores that it gives, as a served model would."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from trecs_core.base.arrays import Singles
from trecs_core.evaluation.lists.counts import Counts
from trecs_core.evaluation.lists.queries import Queries
from trecs_core.evaluation.lists.scoring import Scores
from trecs_core.goals.ranking.habits.next_item import NextItem
from trecs_core.goals.ranking.scorer import Scorer
from trecs_core.goals.ranking.settings import BLENDING
from trecs_core.results.habits import LATENT_ALONE, Blend, Habits, unit_rows
from trecs_core.results.preferences import TunedSettings


@dataclass(frozen=True, eq=False)
class Ranker:
    scorer: Scorer
    settings: TunedSettings
    counts: Counts
    next_item: NextItem | None

    @classmethod
    def of(cls, scorer: Scorer, settings: TunedSettings, start: NextItem | None = None) -> Self:
        """The next-item model is fitted unless the settings have blends, and none of those wants it."""
        counts, shared, blends = Counts(scorer.log), scorer.shared, settings.blends.values()
        if not scorer.log.is_ordered or (blends and not any("next" in each for each in blends)):
            return cls(scorer, settings, counts, None)
        model = NextItem.fitted(counts.timelines, scorer.log.shape[1], start, shared.random, shared.tick)
        return cls(scorer, settings, counts, model)

    @cached_property
    def habits(self) -> Habits:
        counts, model = self.counts, self.next_item
        common = np.sort(np.argsort(-counts.log.popularity, kind="stable")[: BLENDING.most_common])
        directions = unit_rows(self.scorer.with_features(1, self.settings.features)[common])
        embeddings = model.table[common] - model.table[common].mean(axis=0) if model else directions[:, :0]
        return Habits(
            timelines=counts.timelines,
            transitions=counts.transitions,
            successors=counts.successors,
            together=counts.together,
            lately=counts.lately,
            half_life=counts.half_lives[1],
            common=common.astype(np.int32),
            directions=np.pad(directions, ((0, 1), (0, 0))),
            embeddings=np.pad(embeddings, ((0, 1), (0, 0))),
            lags=model.lags if model else np.zeros((1, 0), np.float32),
        )

    def latent(self, queries: Queries) -> Scores:
        """The part "latent"."""
        log, scores_of = self.scorer.log, self.scorer.scores(queries, self.settings)
        shares = (np.bincount(log.column(1), minlength=log.shape[1]) / len(log)).astype(np.float32)

        def of(some: slice) -> Singles:
            scores = scores_of(some)
            scores /= np.sqrt(np.square(scores) @ shares)[:, None] + np.float32(1e-30)
            return scores

        return of

    def scores(self, queries: Queries, blend: Blend) -> Scores:
        if blend == LATENT_ALONE:
            return self.scorer.scores(queries, self.settings)
        latent, habits = self.latent(queries), self.habits

        def of(some: slice) -> Singles:
            return blend["latent"] * latent(some) + habits.scores(queries.pasts(some), blend)

        return of
