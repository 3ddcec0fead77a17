"""The given cells, in the form that the sampler reads."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray

from trecs_core.arrays import Floats, Indices, Shape

Cells = NDArray[np.int32]


@dataclass(frozen=True, eq=False)
class Observations:
    """The rows of all modes are numbered in one run, mode after mode. `cells` holds those numbers."""

    shape: Shape
    cells: Cells
    values: Floats

    @classmethod
    def compacted(cls, indices: Indices, values: Floats) -> tuple[Self, list[Indices]]:
        """The observations without the indices that none of them has, and the indices that are left.

        They are sorted, which keeps memory access local and makes the given order irrelevant.
        """
        order = np.lexsort((values, *indices.T[::-1]))
        cells, kept = np.empty(indices.shape, np.int32), list[Indices]()
        for mode, column in enumerate(indices.T):
            used, codes = np.unique(column[order], return_inverse=True)
            cells[:, mode] = codes + sum(map(len, kept))
            kept.append(used)
        return cls(tuple(map(len, kept)), cells, values[order]), kept

    def __len__(self) -> int:
        return len(self.values)

    def subset(self, chosen: NDArray[np.bool_]) -> Self:
        return replace(self, cells=self.cells[chosen], values=self.values[chosen])

    def column(self, mode: int) -> Cells:
        """Each observation's index in one mode."""
        return self.cells[:, mode] - sum(self.shape[:mode])

    @cached_property
    def counts(self) -> list[Indices]:
        return [np.bincount(self.column(mode), minlength=n) for mode, n in enumerate(self.shape)]

    @cached_property
    def shares(self) -> list[Floats]:
        return [counts / len(self) for counts in self.counts]

    @cached_property
    def by_row(self) -> list[tuple[Indices, Cells]]:
        """Per mode: row i has the observations positions[starts[i] : starts[i + 1]]."""
        return [
            (
                np.cumulative_sum(counts, include_initial=True),
                np.argsort(column, kind="stable").astype(np.int32),
            )
            for counts, column in zip(self.counts, self.cells.T, strict=True)
        ]

    @cached_property
    def repeated_cells(self) -> int:
        """How many cells are given more than once."""
        same = (self.cells[1:] == self.cells[:-1]).all(axis=1)
        return int(np.count_nonzero(np.diff(same.astype(np.int8), prepend=0) == 1))
