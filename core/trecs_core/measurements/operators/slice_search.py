"""Finding, among scattered cells, the slices that are sampled well enough for T-ReCs."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from itertools import combinations
from math import prod

import numpy as np

from trecs_core.base.arrays import Indices, Pair
from trecs_core.measurements.mode_graph import CONTRACTIONS_PER_PAIR
from trecs_core.measurements.operators.runs import Runs

_MOST_PER_PAIR = 6  # further slices would add more time than information
# A slice is rich when its rows, and its columns, have this share of the `rank` samples that each needs.
_RICH = 0.6
# And a slice with under this share of the samples that its pair's second best has would hold that pair back.
_LIKE_THE_BEST = 0.5


@dataclass(frozen=True, eq=False)
class FoundSlice:
    """`positions` are those of the slice's cells, and `counts` the samples of each row and of each column."""

    pair: Pair
    at: tuple[int | None, ...]
    positions: Indices
    counts: tuple[Indices, ...]

    def is_rich(self, rank: int) -> bool:
        return all(np.minimum(count, rank).mean() >= _RICH * rank for count in self.counts)


class SliceSearch:
    def __init__(self, runs: Runs) -> None:
        self._shape, self._runs = runs.shape, runs
        self._fullest = cache(self._find_fullest)
        # The most cells that `rich` slices can have.
        self.capacity = _MOST_PER_PAIR * sum(map(prod, combinations(runs.shape, 2)))

    def rich(self, rank: int, linked: Iterable[Pair], symmetric: bool) -> list[FoundSlice]:
        """The rich slices of the pairs that connect to the longest mode, by such slices or `linked` pairs.

        Going out from there, a table without slices is ruled out after a few sorts.
        """
        if len(self._shape) < 3:
            return []
        reached = set(range(len(self._shape))) if symmetric else {int(np.argmax(self._shape))}
        found, links = list[FoundSlice](), set(linked)
        left = list(combinations(range(len(self._shape)), 2))
        while pair := next((each for each in left if reached.intersection(each)), None):
            left.remove(pair)
            slices = [each for each in self._fullest(pair) if each.is_rich(rank)]
            found += slices
            if len(slices) >= CONTRACTIONS_PER_PAIR or pair in links:
                reached.update(pair)
        return found

    def _find_fullest(self, pair: Pair) -> list[FoundSlice]:
        runs, least = self._runs, _RICH * max(self._shape[mode] for mode in pair)
        if len(runs) < least:
            return []
        sizes = runs.tally(slices := runs.lines(pair))
        # Ties are broken at random, since neighbouring slices are often nearly the same.
        full = np.random.default_rng(0).permutation(np.flatnonzero(sizes))
        fullest = full[np.argsort(-sizes[full], kind="stable")[:_MOST_PER_PAIR]]
        least = max(least, _LIKE_THE_BEST * sizes[fullest[:CONTRACTIONS_PER_PAIR]].min())
        if not len(fullest := fullest[sizes[fullest] >= least]):
            return []
        places = np.zeros(slices.size, np.uint8)
        places[fullest] = 1 + np.arange(len(fullest))
        owners = np.concatenate([places[numbers] for _, numbers in runs.numbered(slices)])
        return [self._found(pair, np.flatnonzero(owners == place)) for place in places[fullest]]

    def _found(self, pair: Pair, positions: Indices) -> FoundSlice:
        cells = self._runs.indices(positions)
        at = tuple(None if mode in pair else int(index) for mode, index in enumerate(cells[0]))
        counts = (np.bincount(cells[:, mode], minlength=self._shape[mode]) for mode in pair)
        return FoundSlice(pair, at, positions, tuple(counts))
