"""How high the lists put the items that were held out."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple, Self, TypeVar

import numpy as np

from trecs_core.base.arrays import Floats, Indices, RowNumbers
from trecs_core.base.threads import parallel_map
from trecs_core.evaluation.lists.scoring import Scores
from trecs_core.evaluation.measures import ndcg
from trecs_core.evaluation.settings import LISTS
from trecs_core.kernels.places import find_places
from trecs_core.results.report import LIST_LENGTH
from trecs_core.results.timelines import Pasts, Timelines, spanned

_AT_A_TIME = 2**21  # scores
_WORK_PER_SCORE = 32  # multiplications, about

Answer = TypeVar("Answer")


class Placed(NamedTuple):
    """The place of each right item in its list, and the share of the items that some list of ten has."""

    places: Indices
    coverage: float


@dataclass(frozen=True, kw_only=True, eq=False)
class Queries:
    """Questions of one `kind`: "new", "all" or "basket".

    Attributes:
        cells: Each query's user, and its label in the modes that are `contexts`. It averages over the others.
        wanted: Those from starts[q] up to starts[q + 1] are right for query q, out of so many `items`.
        barred: Those within spans[q] are left out of its list. For the rest of a basket, they are the cart.
        ends: Where each query's past ends in its user's timeline.
    """

    kind: str
    items: int
    cells: RowNumbers
    contexts: tuple[int, ...]
    starts: Indices
    wanted: RowNumbers
    barred: RowNumbers
    spans: Indices
    timelines: Timelines
    ends: Indices

    def __len__(self) -> int:
        return len(self.cells)

    def halves(self) -> tuple[Self, Self]:
        """They share no user."""
        users = self.cells[:, 0]
        middle = int(users.searchsorted(users[len(users) // 2]))
        return self._between(0, middle), self._between(middle, len(self))

    def _between(self, first: int, end: int) -> Self:
        some, right = slice(first, end), slice(self.starts[first], self.starts[end])
        by_query = {name: getattr(self, name)[some] for name in ("cells", "spans", "ends")}
        starts = self.starts[first : end + 1] - self.starts[first]
        return replace(self, starts=starts, wanted=self.wanted[right], **by_query)

    def pasts(self, some: slice) -> Pasts:
        pasts = self.timelines.pasts(self.cells[some, 0], self.ends[some])
        if self.kind != "basket":
            return pasts
        queries, cart = spanned(*self.spans[some].T)
        return pasts.then(queries, self.barred[cart], 0 * cart, np.ones(len(cart), np.float32))

    def gains(self, placed: Placed) -> Floats:
        """What tuning compares: the mean of each query's NDCG at 10 and at 100, which is steadier."""
        short, long = (ndcg(placed.places, self.starts, length) for length in (LIST_LENGTH, LISTS.depth))
        return (short + long) / 2

    def mean(self, measure: Callable[[Indices, Indices, int], Floats], placed: Placed) -> float:
        """A measure of lists of ten, over all queries."""
        return float(measure(placed.places, self.starts, LIST_LENGTH).mean())

    def placed(self, scores_of: Scores, with_lists: bool = False) -> Placed:
        """Coverage takes `with_lists`."""
        places, is_listed = np.empty(len(self.wanted), np.int64), np.zeros(self.items, bool)

        def score(some: slice) -> None:
            scores, starts = scores_of(some), self.starts[some.start : some.stop + 1]
            find_places(scores, self.spans[some], self.barred, starts, self.wanted, LISTS.depth, places)
            if with_lists:
                best = np.argpartition(-scores, min(LIST_LENGTH, self.items) - 1)[:, :LIST_LENGTH]
                is_listed[best[np.take_along_axis(scores, best, axis=1) > -np.inf]] = True

        self.in_parts(score)
        return Placed(places, int(is_listed.sum()) / self.items)

    def in_parts(self, task: Callable[[slice], Answer]) -> list[Answer]:
        """The task's answers for so many queries at a time that their scores stay in the cache."""
        size = int(np.clip(_AT_A_TIME // self.items, 32, 512))
        parts = [slice(first, min(first + size, len(self))) for first in range(0, len(self), size)]
        return parallel_map(task, parts, _WORK_PER_SCORE * len(self) * self.items)
