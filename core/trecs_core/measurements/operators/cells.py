"""The operator that reads single cells of the tensor itself."""

from collections.abc import Callable, Sequence
from functools import cached_property, reduce
from itertools import combinations
from math import prod
from typing import Self

import numpy as np

from trecs_core import kernels
from trecs_core.base.arrays import Floats, Indices, Mask, Pair, Shape, triangle
from trecs_core.base.threads import parallel_map
from trecs_core.measurements.operators.fibre_search import Skeleton, find_skeleton, may_hold_fibres
from trecs_core.measurements.operators.runs import Numbering, Part, Runs, fingerprints
from trecs_core.measurements.operators.slice_search import SliceSearch

# Gives a number for each cell of a part.
Shares = Callable[[Part], Floats]

# Cells are summed in up to so many groups, side by side. Each has this many cells per row of its own sums.
_MOST_GROUPS, _CELLS_PER_ROW = 8, 8


class CellSampling:
    """A(X)[i] = X[indices[i]]. It keeps what is worked out from the indices, for every fit to share."""

    def __init__(self, shape: Shape, cells: Indices | Runs) -> None:
        self.shape, self.count = shape, len(cells)
        if isinstance(cells, Runs):
            self.runs = cells
        else:
            self.indices = np.require(cells, np.int64, ["C", "W", "A"])

    @classmethod
    def of_mask(cls, mask: Mask) -> Self:
        """The cells where it is true, in row-major order."""
        operator = cls(mask.shape, Runs.of_mask(mask))
        operator.repeats = np.zeros(0, np.int64)
        return operator

    @cached_property
    def indices(self) -> Indices:
        """Several times the size of the values, so work on all cells of an array goes by `runs`."""
        return self.runs.indices()

    @cached_property
    def runs(self) -> Runs:
        return Runs.of(self.shape, self.indices)

    @cached_property
    def slices(self) -> SliceSearch:
        return SliceSearch(self.runs)

    @cached_property
    def repeats(self) -> Indices:
        """How often each cell is given that is given more than once."""
        counts = np.unique(fingerprints(self.indices), return_counts=True)[1]
        return counts[counts > 1]

    @property
    def different(self) -> int:
        return self.count - int(np.sum(self.repeats - 1))

    @cached_property
    def counts(self) -> list[Indices]:
        """For each mode, how many cells each index has."""
        return self.counts_of(None)

    def counts_of(self, is_counted: Mask | None) -> list[Indices]:
        return [self.runs.tally(self.runs.row_major([k]), is_counted) for k in range(len(self.shape))]

    @cached_property
    def pairs(self) -> Indices:
        """The different flat indices within the first two modes, in rising order."""
        return self.pairs_of(None)

    def pairs_of(self, is_counted: Mask | None) -> Indices:
        found = [np.zeros(0, np.int64)]
        for cells, numbers in self.runs.numbered(self.runs.row_major([0, 1])):
            found.append(_without_twins(numbers if is_counted is None else numbers[is_counted[cells]]))
        return _without_twins(np.sort(np.concatenate(found)))

    def mask(self) -> Mask:
        """Whether each cell of the tensor is given."""
        mask = np.zeros(prod(self.shape), bool)
        for _, numbers in self.runs.numbered(self.runs.row_major(range(len(self.shape)))):
            mask[numbers] = True
        return mask.reshape(self.shape)

    @cached_property
    def skeleton(self) -> Skeleton | None:
        """The fibres of a plan, if the cells hold them."""
        is_likely = may_hold_fibres(self.runs, lambda: self.counts)
        return find_skeleton(self.shape, self.indices) if is_likely else None

    @property
    def is_complete(self) -> bool:
        return self.count >= prod(self.shape) and self.different == prod(self.shape)

    def products(self, factors: Sequence[Floats], weights: Floats | None = None) -> "Products":
        table, offsets = np.concatenate(factors), np.cumsum([0, *self.shape[:-1]])
        return Products(self.runs, offsets, table, np.ones(table.shape[1]) if weights is None else weights)

    def apply(self, factors: Sequence[Floats], weights: Floats) -> Floats:
        return by_cell(self.runs, self.products(factors, weights).values, len(weights))

    def moved(self, shares: Shares, rows: Floats, source: Numbering, target: Numbering) -> Floats:
        """M · rows, where M has each cell's share at its numbers (target, source)."""
        out, wide = kernels.zeros(target.size, rows.shape[1]), kernels.padded(rows)
        for part in self.runs.parts:
            kernels.add_rows(
                part.arrays[0], *target.within(part), *source.within(part), shares(part), wide, out
            )
        return out[:, : rows.shape[1]]


def _without_twins(numbers: Indices) -> Indices:
    return numbers[np.append(True, numbers[1:] != numbers[:-1])[: len(numbers)]]


def by_cell(runs: Runs, shares: Shares, rank: int) -> Floats:
    """The shares of all cells. `rank` tells how much work each is."""
    out = np.empty(len(runs))
    parallel_map(lambda part: out.__setitem__(part.cells, shares(part)), runs.parts, 4 * len(runs) * rank)
    return out


class Products:
    """Component l of a cell is scales[l] · Π_k table[offsets[k] + its index in mode k, l]."""

    def __init__(self, runs: Runs, offsets: Indices, table: Floats, scales: Floats) -> None:
        self.runs, self.rank, self._offsets = runs, len(scales), offsets
        self._table, self._scales = kernels.padded(table), kernels.padded(scales[None])

    def values(self, part: Part) -> Floats:
        """The sum of each cell's components."""
        out = np.empty(len(part.arrays[2]))
        kernels.cell_values(*part.arrays, self._offsets, self._table, self._scales, out)
        return out

    def changes(self, step: Floats) -> Shares:
        """The change of each cell, to first order, under a step of the table."""
        wide = kernels.padded(step)

        def changes(part: Part) -> Floats:
            out = np.empty(len(part.arrays[2]))
            kernels.cell_changes(*part.arrays, self._offsets, self._table, self._scales, wide, out)
            return out

        return changes

    def gradient(self, shares: Shares, mode: int | None = None) -> Floats:
        """The derivative of Σ share · cell by the table, or by the rows of one mode."""
        first, stop = (0, len(self._offsets)) if mode is None else (mode, mode + 1)

        def add(part: Part, out: Floats) -> None:
            kernels.add_cell_gradient(
                *part.arrays, self._offsets, self._table, shares(part), first, stop, out
            )

        total = self._summed(add, len(self._table))
        rows = total if mode is None else total[self._offsets[mode] :][: self.runs.shape[mode]]
        return (rows * self._scales)[:, : self.rank]

    def pair_sums(self, shares: Shares) -> dict[Pair, Floats]:
        """For modes p < q, Σ share · the product of the other rows, with shape (n_p, n_q, rank)."""
        shape, pairs = np.array(self.runs.shape), list(combinations(range(len(self._offsets)), 2))
        ends, corners = (
            np.cumsum([0, *(shape[p] * shape[q] for p, q in pairs)]),
            np.zeros([len(shape)] * 2, int),
        )
        corners[*zip(*pairs, strict=True)] = ends[:-1]

        def add(part: Part, out: Floats) -> None:
            kernels.add_pair_sums(*part.arrays, self._offsets, self._table, shares(part), shape, corners, out)

        sums = np.split(self._summed(add, ends[-1]), ends[1:-1])
        return {
            (p, q): each.reshape(shape[p], shape[q], -1) for (p, q), each in zip(pairs, sums, strict=True)
        }

    @cached_property
    def squares(self) -> "Products":
        """The products of every two components, without the scales, in the order of `triangle`."""
        first, second, _ = triangle(self.rank)
        table = self._table.take(first, axis=1) * self._table.take(second, axis=1)
        return Products(self.runs, self._offsets, table, np.ones(len(first)))

    def row_grams(self, squared_weights: Shares, mode: int | None = None) -> Floats:
        """The normal matrix of each row of the table, or of one mode."""
        scales = self._scales[0, : self.rank]
        sums = self.squares.gradient(squared_weights, mode)
        return sums.take(triangle(self.rank)[2], axis=1) * np.outer(scales, scales)

    def _summed(self, add: Callable[[Part, Floats], None], rows: int) -> Floats:
        """The groups depend on the cells alone, so the sums do not depend on the threads."""
        parts, width = self.runs.parts, self._table.shape[1]
        groups = max(min(len(parts), _MOST_GROUPS, len(self.runs) // (_CELLS_PER_ROW * rows)), 1)

        def summed(group: int) -> Floats:
            out = kernels.zeros(rows, width)
            for part in parts[group * len(parts) // groups : (group + 1) * len(parts) // groups]:
                add(part, out)
            return out

        sums = parallel_map(summed, range(groups), 2 * len(self.runs) * width)
        return reduce(lambda total, each: np.add(total, each, out=total), sums)
