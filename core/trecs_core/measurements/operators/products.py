"""Sums of products of factor rows, over given cells."""

from collections.abc import Callable
from functools import reduce
from itertools import combinations

import numpy as np

from trecs_core import kernels
from trecs_core.base.arrays import Floats, Indices, Pair
from trecs_core.base.threads import parallel_map
from trecs_core.measurements.operators.runs import Part, Runs

# Gives a number for each cell of a part.
Shares = Callable[[Part], Floats]

# Cells are summed in up to so many groups, side by side. Each has this many cells per row of its own sums.
_MOST_GROUPS, _CELLS_PER_ROW = 8, 8


def by_cell(runs: Runs, shares: Shares, rank: int, kind: type = float) -> Floats:
    """The shares of all cells. `rank` tells how much work each is."""
    out: Floats = np.empty(len(runs), kind)
    parallel_map(lambda part: out.__setitem__(part.cells, shares(part)), runs.parts, 4 * len(runs) * rank)
    return out


class Products:
    """Component l of a cell is scales[l] · Π_k table[offsets[k] + its index in mode k, l].

    It has a padded copy of the `table`, which may be changed in place.
    """

    def __init__(self, runs: Runs, offsets: Indices, table: Floats, scales: Floats) -> None:
        self.runs, self.rank, self._offsets = runs, len(scales), offsets
        self.table, self._scales = kernels.padded(table), kernels.padded(scales[None])

    def values(self, part: Part) -> Floats:
        """The sum of each cell's components."""
        out = np.empty(len(part.lasts))
        kernels.cell_values(*part.arrays, self._offsets, self.table, self._scales, out)
        return out

    def changes(self, step: Floats) -> Shares:
        """The change of each cell, to first order, under a step of the table."""
        wide = kernels.padded(step)

        def changes(part: Part) -> Floats:
            out = np.empty(len(part.lasts))
            kernels.cell_changes(*part.arrays, self._offsets, self.table, self._scales, wide, out)
            return out

        return changes

    def gradient(self, shares: Shares, mode: int | None = None) -> Floats:
        """The derivative of Σ share · cell by the table, or by the rows of one mode."""
        return (self.padded_gradient(shares, mode) * self._scales)[:, : self.rank]

    def padded_gradient(self, shares: Shares, mode: int | None) -> Floats:
        """The same without the scales, and as wide as the `table`."""
        first, stop = (0, len(self._offsets)) if mode is None else (mode, mode + 1)

        def add(part: Part, out: Floats) -> None:
            kernels.add_cell_gradient(*part.arrays, self._offsets, self.table, shares(part), first, stop, out)

        total = self._summed(add, len(self.table))
        return total if mode is None else total[self._offsets[mode] :][: self.runs.shape[mode]]

    def pair_sums(self, shares: Shares) -> dict[Pair, Floats]:
        """For modes p < q, Σ share · the product of the other rows, with shape (n_p, n_q, rank)."""
        shape, pairs = np.array(self.runs.shape), list(combinations(range(len(self._offsets)), 2))
        ends = np.cumsum([0, *(shape[p] * shape[q] for p, q in pairs)])
        corners = np.zeros([len(shape)] * 2, int)
        corners[*zip(*pairs, strict=True)] = ends[:-1]

        def add(part: Part, out: Floats) -> None:
            kernels.add_pair_sums(*part.arrays, self._offsets, self.table, shares(part), shape, corners, out)

        sums = np.split(self._summed(add, ends[-1]), ends[1:-1])
        return {
            (p, q): each.reshape(shape[p], shape[q], -1) for (p, q), each in zip(pairs, sums, strict=True)
        }

    def _summed(self, add: Callable[[Part, Floats], None], rows: int) -> Floats:
        """The groups depend on the cells alone, so the sums do not depend on the threads."""
        parts, width = self.runs.parts, self.table.shape[1]
        if len(parts) == 1:
            add(parts[0], out := kernels.zeros(rows, width))
            return out
        groups = max(min(len(parts), _MOST_GROUPS, len(self.runs) // (_CELLS_PER_ROW * rows)), 1)

        def summed(group: int) -> Floats:
            out = kernels.zeros(rows, width)
            for part in parts[group * len(parts) // groups : (group + 1) * len(parts) // groups]:
                add(part, out)
            return out

        sums = parallel_map(summed, range(groups), 2 * len(self.runs) * width)
        return reduce(lambda total, each: np.add(total, each, out=total), sums)
