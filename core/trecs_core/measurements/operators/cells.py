"""The operator that reads single cells of the tensor itself."""

from collections.abc import Sequence
from functools import cached_property
from math import prod
from typing import Self

import numpy as np

from trecs_core import kernels
from trecs_core.base.arrays import Floats, Indices, Mask, Shape
from trecs_core.measurements.operators.fibre_search import Skeleton, find_skeleton, may_hold_fibres
from trecs_core.measurements.operators.products import Products, Shares, by_cell
from trecs_core.measurements.operators.runs import Numbering, Runs, fingerprints
from trecs_core.measurements.operators.slice_search import SliceSearch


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

    @cached_property
    def skeleton(self) -> Skeleton | None:
        """The fibres of a plan, if the cells hold them."""
        is_likely = may_hold_fibres(self.runs, lambda: self.counts)
        return find_skeleton(self.shape, self.indices) if is_likely else None

    @property
    def is_complete(self) -> bool:
        return self.count >= prod(self.shape) and self.different == prod(self.shape)

    def products(self, factors: Sequence[Floats], weights: Floats | None = None) -> Products:
        table = np.concatenate(factors)
        return Products(
            self.runs, self.offsets, table, np.ones(table.shape[1]) if weights is None else weights
        )

    def apply(self, factors: Sequence[Floats], weights: Floats) -> Floats:
        return by_cell(self.runs, self.products(factors, weights).values, len(weights))

    def moved(self, shares: Shares, rows: Floats, source: Numbering, target: Numbering) -> Floats:
        """M · rows, where M has each cell's share at its numbers (target, source)."""
        out, wide = kernels.zeros(target.size, rows.shape[1]), kernels.padded(rows)
        for part in self.runs.parts:
            kernels.add_rows(part.starts, *target.within(part), *source.within(part), shares(part), wide, out)
        return out[:, : rows.shape[1]]


def _without_twins(numbers: Indices) -> Indices:
    return numbers[np.append(True, numbers[1:] != numbers[:-1])[: len(numbers)]]
