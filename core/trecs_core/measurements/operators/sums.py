"""The operator that adds up cells of the tensor."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
import scipy

from trecs_core.base.arrays import Floats, Indices, Shape
from trecs_core.measurements.operators.cells import CellSampling
from trecs_core.measurements.operators.runs import fingerprints

_MOST_TO_FACTOR = 4000  # values, for a test of their independence that takes about a second
_DEPENDENT = 1e-10  # the squared share of a value's weights that others leave


class Shares(NamedTuple):
    """The part of each value that lies at each index of one mode: `matrix` maps the cells to those parts."""

    values: Indices
    indices: Indices
    matrix: "scipy.sparse.csr_array"


class CellSums:
    """A(X) = matrix · (the `cells` of X). The cells are all different."""

    def __init__(self, cells: CellSampling, matrix: "scipy.sparse.csr_array") -> None:
        self.cells, self.matrix = cells, matrix
        self.shape, self.count = cells.shape, matrix.shape[0]

    @classmethod
    def of(cls, shape: Shape, indices: Indices, rows: Indices, weights: Floats) -> Self:
        """Value rows[t] holds weights[t] times the cell indices[t]."""
        _, firsts, cols = np.unique(fingerprints(indices), return_index=True, return_inverse=True)
        order = np.lexsort(indices[firsts].T[::-1])  # row-major, which keeps memory access local
        matrix = scipy.sparse.csr_array((weights, (rows, np.argsort(order)[cols])))
        matrix.eliminate_zeros()
        return cls(CellSampling(shape, indices[firsts[order]]), matrix)

    @classmethod
    def joined(cls, operators: Sequence[Self]) -> Self:
        """One operator that gives the values of all, end to end."""
        if len(operators) == 1:
            return operators[0]
        whole = scipy.sparse.block_diag([each.matrix for each in operators], format="coo")
        indices = np.vstack([each.cells.indices for each in operators])
        return cls.of(operators[0].shape, indices[whole.col], whole.row, whole.data)

    @cached_property
    def gain(self) -> Floats:
        """The length of each value's weights."""
        return np.sqrt(self.matrix.power(2).sum(axis=1))

    @cached_property
    def shares(self) -> list[Shares]:
        """For each mode, the pairs of a value and an index that it depends on."""
        whole, found = self.matrix.tocoo(), []
        for column, length in zip(self.cells.indices.T, self.shape, strict=True):
            keys, pairs = np.unique(whole.row * np.int64(length) + column[whole.col], return_inverse=True)
            matrix = scipy.sparse.csr_array((whole.data, (pairs, whole.col)), (len(keys), whole.shape[1]))
            found.append(Shares(*np.divmod(keys, length), matrix))
        return found

    @property
    def single_cells(self) -> Indices:
        """The cells that some value holds alone."""
        starts = self.matrix.indptr
        return self.cells.indices[self.matrix.indices[starts[:-1][np.diff(starts) == 1]]]

    def independent(self, kept: Indices, enough: int) -> int:
        """How many of the `kept` values do not follow from the others, as a grand total does from its parts.

        It may stop at a count above `enough`. Values whose first cells differ are surely independent.
        """
        matrix = scipy.sparse.diags_array(1 / self.gain[kept]) @ self.matrix[kept]
        least = len(np.unique(np.minimum.reduceat(matrix.indices, matrix.indptr[:-1])))
        if least > enough or least == len(kept):
            return least
        if min(matrix.shape) > _MOST_TO_FACTOR:
            return min(matrix.shape)
        gram = matrix @ matrix.T if len(kept) < matrix.shape[1] else matrix.T @ matrix
        return int(scipy.linalg.lapack.dpstrf(gram.toarray(), tol=_DEPENDENT)[2])
