"""The fit of a ranking: its scores as a CP model, and the regression that places a further user in it."""

from dataclasses import dataclass
from functools import reduce
from typing import Self

import numpy as np

from trecs_core.base.arrays import Floats, Indices, Singles
from trecs_core.goals.ranking.contexts import shares_of
from trecs_core.goals.ranking.scorer import Scorer
from trecs_core.results.model import Model, batches, standardised
from trecs_core.results.preferences import FoldIn, TunedSettings


@dataclass(frozen=True, eq=False)
class RankingFit:
    """`residual` is the root of the share of the weighted loss that the latent factors leave."""

    model: Model
    fold_in: FoldIn
    residual: float

    @classmethod
    def of(cls, scorer: Scorer, settings: TunedSettings) -> Self:
        (weights, factors), log, weighting = scorer.factors(settings), scorer.log, scorer.latent.weighting
        sizes, units, order = standardised(factors, weights)
        personal = [each for each in scorer.blocks(settings) if each.users is not None]
        components = np.argsort(order)[
            : np.count_nonzero(order < sum(each.items.shape[1] for each in personal))
        ]
        own, scales = order[components], scorer.item_scales(settings)
        # How many times each given column is its column in the model.
        users, *others = (_ratios(a, own, b, components) for a, b in zip(factors, units, strict=True))
        items = factors[1][:, own] / scales[:, None]
        grams = (
            (each[:, own].T * shares_of(log, mode)) @ each[:, own] for mode, each in enumerate(factors[2:], 2)
        )
        fold_in = FoldIn(
            settings=settings,
            scale=log.scale,
            components=components,
            rank=int(np.count_nonzero(own < scorer.latent.items.shape[1])),
            design_units=np.prod(others, axis=0),
            user_units=1 / users,
            item_scales=scales,
            precision=reduce(np.multiply, grams, items.T @ items) + weighting.ridge * np.eye(len(own)),
            weight=weighting.weight,
            preference_unit=weighting.preference_unit,
        )
        return cls(Model(sizes, units), fold_in, scorer.latent.residual)


def _ratios(given: Singles, own: Indices, units: Floats, components: Indices) -> Floats:
    parts = (
        np.einsum("ir,ir->r", given[each, own], units[each, components]) for each in batches(*given.shape)
    )
    return reduce(np.add, parts)
