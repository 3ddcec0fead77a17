"""The rows of a factor that score highest, without scoring them all.

Scoring a large mode is bound by memory. So rows are kept in single precision, longest first, and the search
ends where no later row is long enough to beat the best so far (Teflioudi, Gemulla and Mykytiuk, 2015). The
few that are left are scored in full, so the answer is that of scoring every row in double precision.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from trecs_core.base.arrays import Floats, Indices, Mask, Singles

_SINGLE_EPSILON = 2.0**-23
_FIRST_ROWS, _FIRST_LIFTED = 2048, 100
# Queries share one pass over the rows, up to this many, and this many scores.
_QUERIES, _SCORES = 64, 2**22


@dataclass(frozen=True, eq=False)
class Wish:
    """The `count` rows with the highest row · loading, among the `allowed` that are not `barred`."""

    loading: Floats
    count: int
    barred: Indices
    allowed: Mask | None


def highest(scores: Floats, count: int) -> Indices:
    """The places of the highest scores, best first. Equal scores keep their order."""
    if len(scores) <= max(count, _FIRST_ROWS):
        return np.argsort(-scores, kind="stable")[:count]
    places = np.flatnonzero(scores >= np.partition(scores, -count)[-count])
    return places[np.argsort(-scores[places], kind="stable")[:count]]


class RowSearch:
    """Lengths are taken with the columns times √|λ|, where a row's and a loading's are most alike."""

    def __init__(self, factor: Floats, weights: Floats) -> None:
        roots = np.sqrt(np.abs(weights))
        self._factor, self._scales = factor, np.where(roots > 0, roots / (roots.max(initial=0) or 1.0), 1.0)
        lengths = np.sqrt(np.einsum("ir,ir,r->i", factor, factor, self._scales**2))
        self._order = np.argsort(-lengths, kind="stable")
        self._places, self._minus_lengths = np.argsort(self._order), -lengths[self._order]
        self._columns = np.ascontiguousarray((factor[self._order] * self._scales).T, np.float32)
        # Twice the most that rounding can add to the score of a loading of length 1.
        self._slack = 2 * (len(weights) + 2) * _SINGLE_EPSILON * float(lengths.max())

    def best(self, wishes: Sequence[Wish]) -> Iterator[tuple[Indices, Floats]]:
        """For each wish, the indices and their scores, best first."""
        size = min(_QUERIES, _SCORES // len(self._order) + 1)
        for first in range(0, len(wishes), size):
            block = wishes[first : first + size]
            for wish, shortlist in zip(block, self._shortlists(block), strict=True):
                scores = self._factor[shortlist] @ wish.loading
                places = highest(scores, wish.count)
                yield shortlist[places], scores[places]

    def with_bonus(
        self, wish: Wish, best: Indices, scores: Floats, bonus: Singles, unit: float, count: int
    ) -> tuple[Indices, Floats]:
        """The best once unit · bonus is added, given the answer to a wish for more. It spoils `bonus`.

        No other row scores above the last of those, or above what its length allows. So few can be lifted.
        """
        indices, totals = best, scores + unit * bonus[best].astype(float)
        if len(best) == wish.count:
            bonus[best] = bonus[wish.barred] = -np.inf
            if wish.allowed is not None:
                bonus[~wish.allowed] = -np.inf
            reach = np.linalg.norm(wish.loading / self._scales)
            # The largest bonuses first, since they raise the bar for the rest.
            for most in (count + _FIRST_LIFTED, len(bonus)):
                floor = np.partition(totals, -count)[-count]
                rows = np.flatnonzero(bonus >= np.float32((floor - scores[-1]) / unit))
                if len(rows) > most:
                    rows = rows[np.argpartition(bonus[rows], -most)[-most:]]
                added, bonus[rows] = unit * bonus[rows].astype(float), -np.inf
                may_win = added >= floor + reach * self._minus_lengths[self._places[rows]]
                totals = np.append(totals, self._factor[rows[may_win]] @ wish.loading + added[may_win])
                indices = np.append(indices, rows[may_win])
        places = np.lexsort((indices, -totals))[:count]
        return indices[places], totals[places]

    def _shortlists(self, wishes: Sequence[Wish]) -> Iterator[Indices]:
        loadings = np.stack([wish.loading for wish in wishes])
        loadings = (
            loadings / np.abs(loadings).max(axis=1, initial=np.finfo(float).tiny)[:, None] / self._scales
        )
        units = loadings / np.maximum(np.linalg.norm(loadings, axis=1, keepdims=True), 1.0)
        singles, rough = units.astype(np.float32), np.empty((len(wishes), len(self._order)), np.float32)
        floors, done = [-np.inf] * len(wishes), 0
        stop = min(_FIRST_ROWS, len(self._order))
        while done < stop:
            np.matmul(singles, self._columns[:, done:stop], out=rough[:, done:stop])
            for number, (wish, scores) in enumerate(zip(wishes, rough, strict=True)):
                scores[self._places[wish.barred]] = -np.inf
                if wish.allowed is not None:
                    scores[done:stop][~wish.allowed[self._order[done:stop]]] = -np.inf
                if floors[number] == -np.inf and wish.count < stop:
                    floors[number] = (
                        float(np.partition(scores[:stop], -wish.count)[-wish.count]) - self._slack
                    )
            done, stop = stop, int(self._minus_lengths.searchsorted(-min(floors), "right"))
        for wish, scores, floor in zip(wishes, rough[:, :done], floors, strict=True):
            places = np.flatnonzero(scores >= floor if floor > -np.inf else scores > floor)
            if len(places) > 4 * wish.count:
                own = scores[places]
                places = places[own >= np.partition(own, -wish.count)[-wish.count] - self._slack]
            yield np.sort(self._order[places])
