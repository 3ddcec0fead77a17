"""The given cells, in the form that the sampler reads."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray

from trecs_core.base.arrays import Floats, Indices, RowNumbers, Shape


@dataclass(frozen=True, eq=False)
class Observations:
    """Values and their cells, sorted. In `cells`, the rows of all modes are numbered in one run."""

    shape: Shape
    cells: RowNumbers
    values: Floats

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
        return cls(tuple(map(len, used)), row_numbers(indices, used), values), used

    def __len__(self) -> int:
        return len(self.values)

    def subset(self, chosen: NDArray[np.bool_]) -> Self:
        return replace(self, cells=self.cells[chosen], values=self.values[chosen])

    def column(self, mode: int) -> RowNumbers:
        """Each observation's index in one mode."""
        return self.cells[:, mode] - sum(self.shape[:mode])

    @cached_property
    def columns(self) -> list[Indices]:
        return [self.column(mode).astype(np.int64) for mode in range(len(self.shape))]

    @cached_property
    def counts(self) -> list[Indices]:
        return [np.bincount(self.column(mode), minlength=n) for mode, n in enumerate(self.shape)]

    @cached_property
    def shares(self) -> list[Floats]:
        return [counts / len(self) for counts in self.counts]

    @cached_property
    def by_row(self) -> list[tuple[Indices, RowNumbers]]:
        """Per mode: row i has the observations positions[starts[i] : starts[i + 1]]."""
        return [
            (
                np.cumulative_sum(counts, include_initial=True),
                np.argsort(column, kind="stable").astype(np.int32),
            )
            for counts, column in zip(self.counts, self.cells.T, strict=True)
        ]


def row_numbers(indices: Indices | RowNumbers, used: Sequence[Indices]) -> RowNumbers:
    """The cells in the numbering that has only the `used` indices. Any other gets that of a neighbour."""
    cells, first = np.empty(indices.shape, np.int32), 0
    for mode, own in enumerate(used):
        places = np.searchsorted(own, np.arange(indices[:, mode].max(initial=0) + 1)).clip(max=len(own) - 1)
        cells[:, mode], first = (first + places)[indices[:, mode]], first + len(own)
    return cells
