"""The given cells, in the form that the sampler reads."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import accumulate, pairwise
from math import sqrt
from typing import Self
from weakref import WeakValueDictionary

import numpy as np

from trecs_core.base.arrays import Floats, Indices, Mask, RowNumbers, Shape, Singles
from trecs_core.kernels.gibbs.regressions import sort_by_row

_CHUNK = 65_536  # values that are worked on at once, so that no temporary is as long as the data


@dataclass(frozen=True, eq=False)
class Observations:
    """Values and their cells, sorted. In `cells`, the rows of all modes are numbered in one run.

    Only those at `positions` count, so a part of the observations needs no copy of them.
    `variances` are the values' known ones, with a median of 1.
    """

    shape: Shape
    cells: RowNumbers
    values: Floats
    positions: RowNumbers
    variances: Singles | None = None
    _singles: WeakValueDictionary[tuple[float, float], Singles] = field(default_factory=WeakValueDictionary)

    @classmethod
    def compacted(
        cls, indices: Indices, values: Floats, whole: Mapping[int, int] = {}
    ) -> tuple[Self, list[Indices]]:
        """The observations without the indices that none of them has, and the indices that are left.

        The modes in `whole`, which gives their lengths, keep all theirs.
        """
        used = [
            np.arange(whole[mode]) if mode in whole else np.flatnonzero(np.bincount(column))
            for mode, column in enumerate(indices.T)
        ]
        positions = np.arange(len(values), dtype=np.int32)
        return cls(tuple(map(len, used)), row_numbers(indices, used), values, positions), used

    def __len__(self) -> int:
        return len(self.positions)

    def subset(self, chosen: Mask) -> Self:
        return replace(self, positions=self.positions[chosen])

    def spread_around(self, offset: float) -> float:
        """The root mean square of all values, less the offset."""
        parts = (self.values[at : at + _CHUNK] - offset for at in range(0, len(self.values), _CHUNK))
        return sqrt(sum(float(part @ part) for part in parts) / len(self.values))

    def standardised(self, offset: float, scale: float) -> Singles:
        """(values − offset) / scale. All chains that ask for the same share one array."""
        if (out := self._singles.get((offset, scale))) is None:
            out = np.empty(len(self.values), np.float32)
            for at in range(0, len(out), _CHUNK):
                out[at : at + _CHUNK] = (self.values[at : at + _CHUNK] - offset) / scale
            self._singles[offset, scale] = out
        return out

    @cached_property
    def rows(self) -> list[slice]:
        """The rows of each mode."""
        return [slice(*ends) for ends in pairwise(accumulate(self.shape, initial=0))]

    @cached_property
    def counts(self) -> list[Indices]:
        total, step = np.zeros(sum(self.shape), np.int64), max(_CHUNK, sum(self.shape))
        for at in range(0, len(self), step):
            total += np.bincount(self.cells[self.positions[at : at + step]].ravel(), minlength=len(total))
        return [total[rows] for rows in self.rows]

    @cached_property
    def shares(self) -> list[Floats]:
        return [counts / len(self) for counts in self.counts]

    @cached_property
    def by_row(self) -> list[tuple[Indices, RowNumbers]]:
        """Per mode: row i has the observations positions[starts[i] : starts[i + 1]]."""
        starts = [np.cumulative_sum(counts, include_initial=True) for counts in self.counts]
        found, places = [self.positions], np.concatenate([each[:-1] for each in starts])
        for mode in range(1, len(self.shape)):
            found.append(np.empty_like(self.positions))
            sort_by_row(self.positions, self.cells, mode, places, found[-1])
        return list(zip(starts, found, strict=True))


def row_numbers(indices: Indices | RowNumbers, used: Sequence[Indices]) -> RowNumbers:
    """The cells in the numbering that has only the `used` indices. Any other gets that of a neighbour."""
    cells, first = np.empty(indices.shape, np.int32), 0
    for mode, own in enumerate(used):
        places = np.searchsorted(own, np.arange(indices[:, mode].max(initial=0) + 1)).clip(max=len(own) - 1)
        cells[:, mode], first = (first + places)[indices[:, mode]], first + len(own)
    return cells
