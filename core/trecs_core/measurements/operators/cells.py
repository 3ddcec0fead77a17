"""The operator that reads single cells of the tensor itself."""

from collections.abc import Sequence
from functools import cached_property
from math import prod

import numpy as np
import scipy

from trecs_core import kernels
from trecs_core.base.arrays import Floats, Indices, Shape
from trecs_core.measurements.operators.base import Matrix
from trecs_core.measurements.operators.fibre_search import Skeleton, find_skeleton
from trecs_core.measurements.operators.slice_search import SliceSearch, fingerprints


class CellSampling:
    """A(X)[i] = X[indices[i]]. It keeps what is worked out from the indices, for every fit to share."""

    def __init__(self, shape: Shape, indices: Indices) -> None:
        self.shape, self.count = shape, len(indices)
        self.indices = np.require(indices, np.int64, ["C", "W", "A"])
        self.slices = SliceSearch(shape, self.indices)

    @cached_property
    def by_row(self) -> "list[kernels.RowIndex]":
        """For each mode, the cells grouped by their index in it."""
        columns = (np.ascontiguousarray(column) for column in self.indices.T)
        return [kernels.index_rows(rows, None, n) for rows, n in zip(columns, self.shape, strict=True)]

    @cached_property
    def repeats(self) -> Indices:
        """How often each different cell is given."""
        return np.unique(fingerprints(self.indices), return_counts=True)[1]

    @cached_property
    def skeleton(self) -> Skeleton | None:
        """The fibres of a plan, if the cells hold them."""
        return find_skeleton(self.shape, self.indices)

    @property
    def is_complete(self) -> bool:
        return self.count >= prod(self.shape) == len(self.repeats)

    def products(self, factors: Sequence[Floats], weights: Floats) -> "kernels.CellProducts":
        offsets = np.cumsum([0, *self.shape[:-1]])
        return kernels.cell_products(self.indices, offsets, np.vstack(factors), weights)

    def apply(self, factors: Sequence[Floats], weights: Floats) -> Floats:
        return kernels.cell_values(self.products(factors, weights))

    def adjoint(self, values: Floats, mode: int) -> Matrix:
        """A*(values), unfolded along the mode, without the columns that hold no cell."""
        kept, cols = np.unique(fingerprints(self.indices, without=[mode]), return_inverse=True)
        return scipy.sparse.csr_array((values, (self.indices[:, mode], cols)), (self.shape[mode], len(kept)))
