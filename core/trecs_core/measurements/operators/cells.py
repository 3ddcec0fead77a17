"""The operator that reads single cells of the tensor itself."""

from collections.abc import Sequence
from functools import cached_property
from math import prod, sqrt
from typing import Self

import numpy as np

from trecs_core import kernels
from trecs_core.base.arrays import Floats, Indices, Mask, Shape
from trecs_core.measurements.operators.fibre_search import Skeleton, find_skeleton, may_hold_fibres
from trecs_core.measurements.operators.products import Products, Shares, by_cell
from trecs_core.measurements.operators.runs import Numbering, Runs, fingerprints
from trecs_core.measurements.operators.slice_search import SliceSearch

# The tensor may be laid out as a mask if it has this many cells at most, or this many per given one.
_SMALL, _CELLS_PER_GIVEN = 2_000_000, 10
# A pattern is a correlation between cells of one fibre being given: this large, and this many times chance.
_LEAST_CORRELATION, _BEYOND_CHANCE = 0.03, 6.0


class CellSampling:
    """A(X)[i] = X[indices[i]]. It keeps what is worked out from the indices, for every fit to share."""

    def __init__(self, shape: Shape, cells: Indices | Runs) -> None:
        self.shape, self.count = shape, len(cells)
        self.offsets = np.cumsum([0, *shape[:-1]])  # of each mode's rows, in a table of all factors
        if isinstance(cells, Runs):
            self.runs = cells
        else:
            self.indices = np.require(cells, np.int64, ["C", "W", "A"])

    @classmethod
    def of_mask(cls, mask: Mask) -> Self:
        """The cells where it is true, in row-major order."""
        return cls.of_different(Runs.of_mask(mask))

    @classmethod
    def of_different(cls, runs: Runs) -> Self:
        """Cells of which none is given twice. Finding that out would take a list of their indices."""
        operator = cls(runs.shape, runs)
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
        return self.runs.counts(None)

    @cached_property
    def pairs(self) -> Indices:
        """The different flat indices within the first two modes, in rising order."""
        return self.pairs_of(None)

    def pairs_of(self, is_counted: Mask | None) -> Indices:
        found = [np.zeros(0, np.int64)]
        for cells, numbers in self.runs.numbered(self.runs.row_major([0, 1])):
            found.append(_without_twins(numbers if is_counted is None else numbers[is_counted[cells]]))
        return _without_twins(np.sort(np.concatenate(found)))

    def mask(self, is_counted: Mask | None = None) -> Mask:
        """Whether each cell of the tensor is among these."""
        mask = np.zeros(prod(self.shape), bool)
        for cells, numbers in self.runs.numbered(self.runs.row_major(range(len(self.shape)))):
            mask[numbers if is_counted is None else numbers[is_counted[cells]]] = True
        return mask.reshape(self.shape)

    @property
    def has_small_mask(self) -> bool:
        """Whether `mask` is affordable. A tensor that is too large for one is nearly all gaps."""
        return prod(self.shape) <= max(_SMALL, _CELLS_PER_GIVEN * self.count)

    @cached_property
    def has_pattern(self) -> bool:
        """Whether a cell is likelier to be given if its neighbour is, or some other cell of its fibre."""
        mask, random = self.mask(), np.random.default_rng([0, 5])
        share = _share(mask)
        for mode, length in enumerate(self.shape if share < 1 else ()):
            for order in (np.arange(length), random.permutation(length)) * (length > 1):
                first, second = mask.take(order[:-1], mode), mask.take(order[1:], mode)
                together = _share(first & second) - _share(first) * _share(second)
                if together / (share * (1 - share)) > max(
                    _LEAST_CORRELATION, _BEYOND_CHANCE / sqrt(first.size)
                ):
                    return True
        return False

    @cached_property
    def skeleton(self) -> Skeleton | None:
        """The fibres of a plan, if the cells hold them."""
        is_likely = may_hold_fibres(self.runs, lambda: self.counts)
        return find_skeleton(self.shape, self.indices) if is_likely else None

    @cached_property
    def off_fibres(self) -> Indices:
        """The positions of the cells that are not in the `skeleton`."""
        return np.delete(np.arange(self.count), self.skeleton.positions if self.skeleton else [])

    @property
    def is_complete(self) -> bool:
        return self.count >= prod(self.shape) and self.different == prod(self.shape)

    @cached_property
    def occupied(self) -> "tuple[list[Indices | slice], CellSampling]":
        """Of each mode with more indices than cells, those that have one; and the cells among those."""
        kept: list[Indices | slice] = [slice(None)] * len(self.shape)
        if max(self.shape) <= self.count or not self.count:
            return kept, self
        shape, indices = list(self.shape), self.indices.copy()
        for mode in np.flatnonzero(np.greater(shape, self.count)):
            kept[mode], indices[:, mode] = np.unique(indices[:, mode], return_inverse=True)
            shape[mode] = int(indices[:, mode].max()) + 1
        return kept, CellSampling(tuple(shape), indices)

    def products(self, factors: Sequence[Floats], weights: Floats | None = None) -> Products:
        table = np.concatenate(factors)
        return Products(
            self.runs, self.offsets, table, np.ones(table.shape[1]) if weights is None else weights
        )

    def apply(self, factors: Sequence[Floats], weights: Floats) -> Floats:
        operator, factors = self.without_empty_rows(factors)
        return by_cell(operator.runs, operator.products(factors, weights).values, len(weights))

    def without_empty_rows(self, factors: Sequence[Floats]) -> "tuple[CellSampling, list[Floats]]":
        """The same cells of a smaller model. Work on them then takes no time for the other indices."""
        kept, operator = self.occupied
        return operator, [factor[rows] for factor, rows in zip(factors, kept, strict=True)]

    def moved(self, shares: Shares, rows: Floats, source: Numbering, target: Numbering) -> Floats:
        """M · rows, where M has each cell's share at its numbers (target, source)."""
        out, wide = kernels.zeros(target.size, rows.shape[1]), kernels.padded(rows)
        for part in self.runs.parts:
            kernels.add_rows(part.starts, *target.within(part), *source.within(part), shares(part), wide, out)
        return out[:, : rows.shape[1]]


def _share(mask: Mask) -> float:
    return int(np.count_nonzero(mask)) / mask.size


def _without_twins(numbers: Indices) -> Indices:
    return numbers[np.append(True, numbers[1:] != numbers[:-1])[: len(numbers)]]


def row_major_order(shape: Shape, indices: Indices, values: Floats) -> Indices:
    """The order by cell, and then by value. One number for each cell, where it fits, sorts much faster."""
    if prod(shape) >= 2**63:
        return np.lexsort((values, *indices.T[::-1]))
    order = np.argsort(keys := np.ravel_multi_index(tuple(indices.T), shape))
    is_repeat = np.diff(keys[order], prepend=-1, append=-1) == 0
    tied = order[is_tied := is_repeat[:-1] | is_repeat[1:]]
    order[is_tied] = tied[np.lexsort((tied, values[tied], keys[tied]))]
    return order


def begins_pair(indices: Indices) -> Mask:
    """Whether each of these sorted cells is the first of its user-item pair."""
    users, items = indices.T[:2]
    return np.append(True, (users[1:] != users[:-1]) | (items[1:] != items[:-1]))
