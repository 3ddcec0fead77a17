"""Finding, among scattered cells, the slices that are sampled well enough for T-ReCs."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from trecs_core.base.arrays import Indices, Pair, Shape
from trecs_core.measurements.mode_graph import CONTRACTIONS_PER_PAIR

_MOST_PER_PAIR = 6  # further slices would add more time than information
# A slice is rich when its rows, and its columns, have this share of the `rank` samples that each needs.
_RICH = 0.6
# And a slice with under this share of the samples that its pair's second best has would hold that pair back.
_LIKE_THE_BEST = 0.5


def _multipliers(order: int) -> NDArray[np.uint64]:
    return np.random.Philox(0).random_raw(order) | np.uint64(1)


def fingerprints(indices: Indices, without: Sequence[int] = ()) -> NDArray[np.uint64]:
    """A 64-bit hash of each cell's indices in the other modes. A flat index could overflow."""
    multipliers = _multipliers(indices.shape[1])
    multipliers[list(without)] = 0
    return indices.view(np.uint64) @ multipliers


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
    def __init__(self, shape: Shape, indices: Indices) -> None:
        self._shape, self._indices = shape, indices
        self._fullest = cache(self._find_fullest)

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

    @cached_property
    def _whole(self) -> NDArray[np.uint64]:
        return fingerprints(self._indices)

    def _find_fullest(self, pair: Pair) -> list[FoundSlice]:
        least = _RICH * max(self._shape[mode] for mode in pair)
        if len(self._indices) < least:
            return []
        free = self._indices[:, pair]
        keys = (
            self._whole - np.ascontiguousarray(free).view(np.uint64) @ _multipliers(len(self._shape))[[*pair]]
        )
        different, sizes = np.unique(keys, return_counts=True)
        fullest = np.argsort(-sizes, kind="stable")[:_MOST_PER_PAIR]
        least = max(least, _LIKE_THE_BEST * sizes[fullest[:CONTRACTIONS_PER_PAIR]].min())
        found = []
        for key in different[fullest[sizes[fullest] >= least]]:
            positions = np.flatnonzero(keys == key)
            at = tuple(None if k in pair else int(i) for k, i in enumerate(self._indices[positions[0]]))
            counts = (np.bincount(self._indices[positions, k], minlength=self._shape[k]) for k in pair)
            found.append(FoundSlice(pair, at, positions, tuple(counts)))
        return found
