"""How high the lists put the items that were held out."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from trecs_core.base.arrays import Floats, Indices, RowNumbers, Singles
from trecs_core.base.threads import parallel_map
from trecs_core.evaluation.measures import ndcg
from trecs_core.evaluation.settings import EVALUATION
from trecs_core.kernels.places import find_places
from trecs_core.measurements.log import Log
from trecs_core.results.report import LIST_LENGTH

# Queries are sampled down to this many scores in all, within limits; and scored this many at a time.
_SCORES, _FEWEST, _MOST, _AT_A_TIME = 80_000_000, 1000, 10_000, 2**20

_WORK_PER_SCORE = 32  # multiplications, about

# For some of the queries, a new array with the score of every item.
Scores = Callable[[slice], Singles]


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
        return (
            ndcg(placed.places, self.starts, LIST_LENGTH) + ndcg(placed.places, self.starts, EVALUATION.depth)
        ) / 2

    def mean(self, measure: Callable[[Indices, Indices, int], Floats], placed: Placed) -> float:
        """A measure of lists of ten, over all queries."""
        return float(measure(placed.places, self.starts, LIST_LENGTH).mean())

    def placed(self, scores_of: Scores, training: Log, with_lists: bool = False) -> Placed:
        """Among the items that the user has no event for in `training`. Coverage takes `with_lists`."""
        ends, seen = np.cumsum(training.counts[0]), np.ascontiguousarray(training.pairs[:, 1])
        spans, items = np.column_stack([ends - training.counts[0], ends])[self.cells[:, 0]], training.shape[1]
        places, is_listed = np.empty(len(self.wanted), np.int64), np.zeros(items, bool)
        size = max(_AT_A_TIME // items, 32)

        def score(first: int) -> None:
            scores = scores_of(some := slice(first, first + size))
            starts = self.starts[first : first + size + 1]
            find_places(scores, spans[some], seen, starts, self.wanted, EVALUATION.depth, places)
            if with_lists:
                best = np.argpartition(-scores, min(LIST_LENGTH, items) - 1)[:, :LIST_LENGTH]
                is_listed[best[np.take_along_axis(scores, best, axis=1) > -np.inf]] = True

        parallel_map(score, range(0, len(spans), size), _WORK_PER_SCORE * len(spans) * items)
        return Placed(places, int(is_listed.sum()) / items)
