"""The weights of the parts for each kind of question, as held-out events favour them.

They maximise a smooth stand-in for the NDCG on shortlists.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.optimize import minimize

from trecs_core.base.arrays import Floats, Singles
from trecs_core.evaluation.lists.asking import KINDS, Asker
from trecs_core.evaluation.lists.queries import Queries
from trecs_core.evaluation.measures import lead
from trecs_core.goals.ranking.habits.ranker import Ranker
from trecs_core.goals.ranking.settings import BLENDING, RANKING
from trecs_core.goals.ranking.tuning import popularity_alone
from trecs_core.kernels.places import soft_gains
from trecs_core.results.habits import LATENT_ALONE, OWN_PARTS, Blend
from trecs_core.results.report import FEWEST_TO_COMPARE
from trecs_core.results.timelines import spanned

_OF_ANY = ("latent", "alike", "alike_latest", "together_latest", "together_far", "popular")
_OF_ORDER = ("next", "transitions", "transitions_far", "successors_latest", "lately_popular")
_SIGNED = ("popular", "own_latest", "repeat")  # these may also count against an item
# The blends that draw up the shortlists, and that the search starts from.
_OF_PAST = {"latent": 5.0, "alike": 30.0, "next": 3.0, "transitions": 10.0, "successors_latest": 15.0}
_FIRST: dict[str, Blend] = {
    "new": _OF_PAST | {"together_latest": 5.0, "lately_popular": 2.0, "own": 30.0},
    "all": _OF_PAST | {"together_latest": 5.0, "own": 30.0, "own_recent": 20.0},
    "basket": {
        "latent": 2.0,
        "alike_latest": 30.0,
        "together_latest": 50.0,
        "successors_latest": 10.0,
        "own": 10.0,
    },
}
_LED_BY_THE_CART = {part: weight for part, weight in _FIRST["basket"].items() if part != "own"}


def tuned_blends(ranker: Ranker, asker: Asker, contexts: tuple[int, ...]) -> dict[str, Blend]:
    """A kind keeps a plainer blend unless its own is better, for users that it was not tuned on."""
    blends: dict[str, Blend] = {}
    for kind in KINDS:
        plain = _LED_BY_THE_CART if kind == "basket" else blends.get("new", LATENT_ALONE)
        is_apart = kind != "all" or asker.has_repeats
        blends[kind] = _better_than(plain, ranker, asker.queries(kind, contexts)) if is_apart else plain
    return blends


def _better_than(plain: Blend, ranker: Ranker, queries: Queries) -> Blend:
    """Two halves of the users are tuned apart, and each is judged by the other's weights.

    It takes a clear lead without order, which most parts need, or without tastes, as in a log of noise.
    """
    log, users = ranker.scorer.log, queries.cells[:, 0]
    if len(queries) < FEWEST_TO_COMPARE or not all(map(len, halves := queries.halves())):
        return plain
    has_own = queries.kind != "new" or not log.are_seen.all()
    parts = [*_OF_ANY, *_OF_ORDER * log.is_ordered, *OWN_PARTS * has_own]
    first = np.array([_FIRST[queries.kind].get(part, 0.0) for part in parts])
    found = [_Shortlists.of(ranker, half, parts, first).best_weights(first, parts) for half in halves]
    ranker.scorer.shared.tick()

    def gains(asked: Queries, blend: Blend) -> Floats:
        return asked.gains(asked.placed(ranker.scores(asked, blend)))

    crossed = zip(halves, reversed(found), strict=True)
    ours = np.concatenate([gains(half, _named(parts, weights)) for half, weights in crossed])
    leads = np.bincount(users, (ours - gains(queries, plain)) * _shares(users)).astype(float)
    is_likely = log.is_ordered and ranker.settings != popularity_alone(ranker.settings)
    least = RANKING.slight if is_likely else RANKING.clear
    return _named(parts, np.mean(found, axis=0)) if lead(leads, 0 * leads) > least else plain


def _named(parts: list[str], weights: Floats) -> Blend:
    return {part: weight for part, weight in zip(parts, weights.tolist(), strict=True) if weight}


def _shares(users: np.ndarray) -> Floats:
    """What each query counts for, so that a few busy users do not decide."""
    return np.bincount(users)[users] ** -0.5


@dataclass(frozen=True, eq=False)
class _Shortlists:
    """parts[q, c] are those of candidate c of query q, and worths[q, c] is above 0 if that is right.

    The first part is "latent". A candidate that is barred has NaN.
    """

    parts: Singles
    worths: Singles

    @classmethod
    def of(cls, ranker: Ranker, queries: Queries, parts: list[str], weights: Floats) -> Self:
        """The best items by these weights. A right one is worth less among many."""
        latent, habits, length = ranker.latent(queries), ranker.habits, min(BLENDING.shortlist, queries.items)
        owners, blend = spanned(queries.starts[:-1], queries.starts[1:])[0], _named(parts, weights)
        worths = (_shares(queries.cells[:, 0]) / np.sqrt(np.diff(queries.starts)))[owners]

        def shortlists(some: slice) -> tuple[Singles, Singles]:
            pasts, own = queries.pasts(some), latent(some)
            scores, right = blend["latent"] * own + habits.scores(pasts, blend), np.zeros_like(own)
            rows, barred = spanned(*queries.spans[some].T)
            scores[rows, queries.barred[barred]] = -np.inf
            wanted = slice(queries.starts[some.start], queries.starts[some.stop])
            right[owners[wanted] - some.start, queries.wanted[wanted]] = worths[wanted]
            best = np.argpartition(scores, -length)[:, -length:]
            best += queries.items * np.arange(len(own))[:, None]
            others = (habits.scores(pasts, {part: 1.0}).take(best) for part in parts[1:])
            found = np.stack([own.take(best), *others], axis=-1)
            found[np.isinf(scores.take(best))] = np.nan
            is_useful = right.take(best).any(axis=1)
            return found[is_useful], right.take(best[is_useful])

        return cls(*map(np.concatenate, zip(*queries.in_parts(shortlists), strict=True)))

    def best_weights(self, start: Floats, names: list[str]) -> Floats:
        """On the scale where the smooth places suit them."""
        if not len(self.parts):
            return start
        is_barred, worths = np.isnan(self.parts[:, :, 0]), self.worths
        centred = self.parts - np.nanmean(self.parts, axis=1, keepdims=True)
        parts = np.nan_to_num(centred).reshape(-1, len(names))
        spreads = np.sqrt(np.square(parts).mean(axis=0)) + np.float32(BLENDING.least_spread)
        parts /= spreads
        queries, wanted = map(np.ascontiguousarray, np.nonzero(worths))
        own, first = worths[queries, wanted] * np.float32(len(worths) / worths.sum()), start * spreads
        gains = np.empty_like(own)

        def loss(weights: Floats) -> tuple[float, Floats]:
            scores = (parts @ weights.astype(np.float32)).reshape(worths.shape)
            scores[is_barred], slopes = -1e6, np.zeros_like(scores)
            soft_gains(scores, queries, wanted, own, BLENDING.half_place, gains, slopes)
            pull = BLENDING.ridge * weights
            return float(pull @ weights - gains.sum(dtype=float)), 2 * pull - slopes.ravel() @ parts

        bounds = [(None if name in _SIGNED else 0.0, None) for name in names]
        bounds[0] = (BLENDING.least_latent * first[0], None)
        options = {"maxiter": BLENDING.steps, "ftol": BLENDING.tolerance}
        return minimize(loss, first, jac=True, bounds=bounds, options=options).x / spreads
