"""What a ranking knows of order, baskets and repeats, and the scores that a query's past gets from that.

A list is ordered by Σ weight · part. One part, "latent", is the CP model's score in units of its root mean
square. The others are here. Stored blends name them, so a part's formula must never change.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from trecs_core.base.arrays import Indices, RowNumbers, Singles
from trecs_core.results.timelines import Pasts, Timelines

# A weight for each part. A kind of question, which is "new", "all" or "basket", has its own.
Blend = Mapping[str, float]
LATENT_ALONE: Blend = {"latent": 1.0}
# It takes the place of that in a query with a history, so that what a user did just now always counts.
AFTER_A_HISTORY: Blend = {
    "latent": 1.0,
    "alike_latest": 1.5,
    "together_latest": 2.0,
    "transitions_latest": 2.0,
}
OWN_PARTS = ("own", "own_share", "own_lately", "own_recent", "own_latest", "repeat")

_NEIGHBOURS = ("transitions", "successors", "together")
_SOURCES = 50  # the latest choices, whose neighbours count
# What a choice keeps of its weight with each later step. A part's name may end in "latest" or "far".
_FADING = {"_latest": 0.0, "": 0.65, "_far": 0.9}
_OWN_FADING = 0.8
LAG_POWER = 0.7  # an event l places back says about l to the minus this as much as the last
POPULARITY_POWER = 0.5  # the next-item model gives an item's chance relative to this power of its count


@dataclass(frozen=True, eq=False)
class Neighbours:
    """Item i leads to items[i] with the strengths[i], of which a typical row's highest is 1."""

    items: RowNumbers
    strengths: Singles

    def add_to(self, scores: Singles, pasts: Pasts, amounts: Singles) -> None:
        """Add the rows of the pasts' items, in these amounts, to their queries' scores."""
        sources, queries = pasts.items[used := amounts != 0], pasts.queries[used]
        cells = self.items[sources] + scores.shape[1] * queries[:, None]
        np.add.at(scores.reshape(-1), cells.ravel(), (amounts[used, None] * self.strengths[sources]).ravel())

    def between(self, sources: NDArray[np.integer], targets: Indices) -> Singles:
        """The strength from each source to each target."""
        return np.einsum("sn,snt->st", self.strengths[sources], self.items[sources][..., None] == targets)


@dataclass(frozen=True, kw_only=True, eq=False)
class Habits:
    """The tables that the parts are made of.

    Attributes:
        transitions: What users chose within some steps of an item, and mostly after it.
        successors: What they chose right after it.
        together: What was lately in a basket with it.
        lately: Each item's count, in which old events have faded.
        half_life: In seconds, that of a user's own choice.
        common: The items that have `directions` and `embeddings`. The last row of both is 0, for all others.
        directions: Latent factors of length 1.
        embeddings: The item factor of a CP model over (earlier item, lag, next item); `lags` is its other.
    """

    timelines: Timelines
    transitions: Neighbours
    successors: Neighbours
    together: Neighbours
    lately: Singles
    half_life: float
    common: RowNumbers
    directions: Singles
    embeddings: Singles
    lags: Singles

    @property
    def bytes(self) -> int:
        groups = (self, self.timelines, self.transitions, self.successors, self.together)
        return sum(
            each.nbytes for group in groups for each in vars(group).values() if isinstance(each, np.ndarray)
        )

    def scores(self, pasts: Pasts, blend: Blend) -> Singles:
        """Σ weight · part, but for "latent", with a row for each query. It is 0 for one with no past."""
        weights, recent = defaultdict(float, blend), latest_of(pasts)
        shared = [weights["popular"] + POPULARITY_POWER * weights["next"], weights["lately_popular"]]
        scores = np.outer(pasts.lengths > 0, shared).astype(np.float32) @ self._log_counts
        if products := [loadings @ table[:-1].T for loadings, table in self._loadings(recent, weights)]:
            columns = slice(None) if len(self.common) == len(self.lately) else self.common
            scores[:, columns] += sum(products[1:], products[0])
        for name in _NEIGHBOURS:
            if amounts := [
                weights[name + end] * faded(recent, end) for end in _FADING if weights[name + end]
            ]:
                getattr(self, name).add_to(scores, recent, sum(amounts[1:], amounts[0]))
        for name in filter(weights.get, OWN_PARTS):
            firsts, _ = pasts.pairs
            scores[pasts.queries[firsts], pasts.items[firsts]] += weights[name] * self._own(pasts, name)
        return scores

    def credits(self, past: Pasts, blend: Blend, targets: Indices) -> Singles:
        """What each choice of one query's past adds to these items' scores. The rest is their popularity."""
        weights, recent = defaultdict(float, blend), latest_of(past)
        credits = np.zeros((len(past.items), len(targets)), np.float32)
        latest, rows, own = credits[-len(recent.items) :], self._rows[recent.items], self._rows[targets]
        for end in _FADING:
            amounts = faded(recent, end)[:, None]
            parts = amounts * self.directions[rows]
            latest += weights["alike" + end] * unit_rows(parts, parts.sum(axis=0)) @ self.directions[own].T
            for name in (name for name in _NEIGHBOURS if weights[name + end]):
                latest += weights[name + end] * amounts * getattr(self, name).between(recent.items, targets)
        if weights["next"]:
            scale = weights["next"] * lag_scales(recent.lengths, len(self.lags))
            latest += scale * self._lagged(recent) @ self.embeddings[own].T
        firsts, _ = past.pairs
        for name in filter(weights.get, OWN_PARTS):
            credits[firsts] += (
                weights[name] * self._own(past, name)[:, None] * (past.items[firsts, None] == targets)
            )
        return credits

    def _lagged(self, recent: Pasts) -> Singles:
        """Each choice's row in the next-item model, at its lag."""
        lags = self.lags[np.minimum(recent.places, len(self.lags) - 1)]
        return (recent.places < len(self.lags))[:, None] * lags * self.embeddings[self._rows[recent.items]]

    def _loadings(self, recent: Pasts, weights: Blend) -> Iterator[tuple[Singles, Singles]]:
        """For "alike", the cosine with the past's mean direction; and for "next", the model's logit."""
        rows, alike = self._rows[recent.items], []
        for end in (end for end in _FADING if weights["alike" + end]):
            means = recent.sums(faded(recent, end)[:, None] * self.directions[rows])
            alike.append(weights["alike" + end] * unit_rows(means))
        if alike:
            yield sum(alike[1:], alike[0]), self.directions
        if weights["next"]:
            sums = recent.sums(self._lagged(recent))
            yield (
                weights["next"] * lag_scales(recent.lengths, len(self.lags))[:, None] * sums,
                self.embeddings,
            )

    def _own(self, pasts: Pasts, name: str) -> np.ndarray:
        """A part for each of the pasts' pairs. Most are the logarithm of a weighted count."""
        firsts, pairs = pasts.pairs
        match name:
            case "repeat":
                return np.ones(len(firsts))
            case "own_share":
                queries = pasts.queries[firsts]
                return np.log1p(np.bincount(pairs)) / np.sqrt(np.bincount(queries)[queries])
            case "own_lately":
                return np.log1p(np.bincount(pairs, np.exp2(-pasts.ages / self.half_life)))
            case "own_recent":
                return np.log1p(np.bincount(pairs, _OWN_FADING**pasts.lags))
        return np.log1p(np.bincount(pairs, pasts.lags == 0 if name == "own_latest" else pasts.strengths))

    @cached_property
    def _rows(self) -> Indices:
        rows = np.full(len(self.lately), len(self.common))
        rows[self.common] = np.arange(len(self.common))
        return rows

    @cached_property
    def _log_counts(self) -> Singles:
        """A row for all events, and one for the late ones."""
        counts = np.bincount(self.timelines.items, minlength=len(self.lately))
        return np.log1p(np.stack([counts, self.lately])).astype(np.float32)


def latest_of(pasts: Pasts) -> Pasts:
    return pasts.only(pasts.places < _SOURCES)


def faded(recent: Pasts, ending: str = "") -> Singles:
    """The weight of each choice as a source, in a part whose name has this ending."""
    return (_FADING[ending] ** recent.lags * recent.shares).astype(np.float32)


def lag_scales(lengths: Indices, most: int) -> Singles:
    """What keeps the sum over a short past as long as that over a full one, at the lags' first weights."""
    scales = (np.cumsum(np.arange(1, most + 1) ** (-2 * LAG_POWER)) ** -0.5).astype(np.float32)
    return scales[np.clip(lengths, 1, most) - 1]


def unit_rows(rows: Singles, unit: Singles | None = None) -> Singles:
    """Each divided by its own length, or by that of `unit`."""
    return rows / (np.linalg.norm(rows if unit is None else unit, axis=-1, keepdims=True) + np.float32(1e-20))
