"""How high the lists put the items that were held out."""

from dataclasses import dataclass
from functools import reduce
from math import sqrt
from typing import NamedTuple, Self

import numpy as np

from trecs_core.base.arrays import Floats, Indices, RowNumbers, Singles
from trecs_core.base.threads import parallel_map
from trecs_core.goals.ranking.scorer import Scorer
from trecs_core.kernels.places import find_places
from trecs_core.measurements.log import Log
from trecs_core.results.report import LIST_LENGTH, Ranking
from trecs_core.results.taste import Settings

_DEPTH = 100
# Queries are sampled down to this many scores in all, within limits; and scored this many at a time.
_SCORES, _FEWEST, _MOST, _AT_A_TIME = 80_000_000, 1000, 10_000, 2**20


class Placed(NamedTuple):
    """The place of each right item in its list, and the share of the items that some list of ten has."""

    places: Indices
    coverage: float


@dataclass(frozen=True, eq=False)
class Queries:
    """Query q asks for the user and contexts of cells[q]; wanted[starts[q] : starts[q + 1]] are right.

    Without `in_context` there is one query for each user, which averages over the contexts.
    """

    cells: RowNumbers
    starts: Indices
    wanted: RowNumbers
    in_context: bool

    @classmethod
    def of(cls, held: Log, in_context: bool, random: np.random.Generator) -> Self:
        """Each liked pair is right once, in the context of one of its events."""
        cells = held.cells(range(len(held.shape)))[random.permutation(np.flatnonzero(held.are_liked))]
        cells = cells[np.unique(cells[:, 0] * np.int64(held.shape[1]) + cells[:, 1], return_index=True)[1]]
        groups = cells[:, 0].astype(np.int64)
        for mode in range(2, len(held.shape)) if in_context else ():
            groups = np.unique(groups, return_inverse=True)[1] * held.shape[mode] + cells[:, mode]
        most = min(max(_SCORES // held.shape[1], _FEWEST), _MOST)
        kept = np.flatnonzero(np.isin(groups, random.permutation(np.unique(groups))[:most]))
        kept = kept[np.argsort(groups[kept], kind="stable")]
        firsts = np.flatnonzero(np.diff(groups[kept], prepend=-1))
        return cls(cells[kept[firsts]], np.append(firsts, len(kept)), cells[kept, 1].copy(), in_context)

    def gains(self, placed: Placed) -> Floats:
        """What tuning compares: the mean of each query's NDCG at 10 and at 100, which is steadier."""
        return (self._ndcg(placed.places, LIST_LENGTH) + self._ndcg(placed.places, _DEPTH)) / 2

    def quality(self, own: Placed, popular: Placed) -> Ranking:
        ndcg, popular_ndcg = (float(self._ndcg(each.places, LIST_LENGTH).mean()) for each in (own, popular))
        recall, popular_recall = (float(self._recall(each.places).mean()) for each in (own, popular))
        return Ranking(ndcg, recall, own.coverage, popular_ndcg, popular_recall)

    def _ndcg(self, places: Indices, length: int) -> Floats:
        discounts = np.append(1 / np.log2(np.arange(length) + 2), 0)
        best = np.cumsum(discounts)[np.minimum(np.diff(self.starts), length) - 1]
        return self._sums(discounts[np.minimum(places, length)]) / best

    def _recall(self, places: Indices) -> Floats:
        return self._sums((places < LIST_LENGTH).astype(float)) / np.diff(self.starts)

    def _sums(self, per_item: Floats) -> Floats:
        return np.add.reduceat(per_item, self.starts[:-1]) if len(per_item) else per_item

    def placed(self, scorer: Scorer, settings: Settings | None, with_lists: bool = False) -> Placed:
        """With no settings, the lists are of the most popular items. Coverage takes `with_lists`."""
        (loadings, items), log = self._rows(scorer, settings), scorer.log
        ends, seen = np.cumsum(log.counts[0]), np.ascontiguousarray(log.pairs[:, 1])
        spans = np.column_stack([ends - log.counts[0], ends])[self.cells[:, 0]]
        places, is_listed = np.empty(len(self.wanted), np.int64), np.zeros(len(items), bool)
        size = max(_AT_A_TIME // len(items), 32)

        def score(first: int) -> None:
            scores, starts = loadings[first : first + size] @ items.T, self.starts[first : first + size + 1]
            find_places(scores, spans[first : first + size], seen, starts, self.wanted, _DEPTH, places)
            if with_lists:
                best = np.argpartition(-scores, min(LIST_LENGTH, len(items)) - 1)[:, :LIST_LENGTH]
                is_listed[best[np.take_along_axis(scores, best, axis=1) > -np.inf]] = True

        parallel_map(score, range(0, len(loadings), size), loadings.size * len(items))
        return Placed(places, int(is_listed.sum()) / len(items))

    def _rows(self, scorer: Scorer, settings: Settings | None) -> tuple[Singles, Singles]:
        if settings is None:
            popularity = scorer.log.popularity.astype(np.float32)
            return np.ones((len(self.cells), 1), np.float32), popularity[:, None]
        weights, (users, items, *contexts) = scorer.factors(settings, self.cells[:, 0].astype(np.int64))
        rows = (factor[self.cells[:, mode]] for mode, factor in enumerate(contexts, 2) if self.in_context)
        return reduce(np.multiply, rows, users * weights.astype(np.float32)), items


def lead(gains: Floats, others: Floats) -> float:
    """By how many standard errors the first gains are ahead of the others, query by query."""
    differences = gains - others
    return float(differences.sum() / sqrt(differences @ differences)) if differences.any() else 0.0
