"""One basis from sampled contractions, where each of its rows is a small least-squares problem."""

from collections.abc import Sequence
from itertools import accumulate, pairwise

import numpy as np

from trecs_core import kernels
from trecs_core.base.arrays import Floats
from trecs_core.measurements.operators.sampling import Sampling
from trecs_core.problem.terms import Contraction


class RowSolver:
    """The contractions that keep one mode, side by side as one wide matrix, sorted once by row."""

    def __init__(self, contractions: Sequence[Contraction], mode: int, rank: int) -> None:
        operators = [each for term in contractions if isinstance(each := term.seen_from(mode), Sampling)]
        edges = [0, *accumulate(each.shape[1] for each in operators)]
        self._parts = [slice(*bounds) for bounds in pairwise(edges)]
        rows = np.concatenate([each.rows for each in operators])
        cols = np.concatenate(
            [each.cols + part.start for each, part in zip(operators, self._parts, strict=True)]
        )
        weights = np.concatenate([term.weights for term in contractions])
        values = np.concatenate([term.values for term in contractions])
        starts, order, ordered_cols = kernels.index_rows(rows, cols, operators[0].shape[0])
        self._samples = kernels.RowSamples(starts, ordered_cols, weights[order], values[order])
        self._weight_by_col = np.bincount(cols, weights**2, edges[-1])
        self._energy = sum(term.norm**2 for term in contractions)
        self._partners = kernels.zeros(edges[-1], rank + 1)

    def solve(
        self, partners: Sequence[tuple[Floats, Floats]], basis: Floats, ridge: float, least_ridge: float
    ) -> Floats | None:
        """The basis, where contraction b is basis · Pᵀ, and P is the product of the pair partners[b].

        A row that fits badly gets a ridge to match: `ridge` times its squared relative misfit, and at least
        `least_ridge`, both relative to the mean diagonal of the normal matrices. Without that, one row can
        grow far out along a weak component, drag the columns that it meets with it, and hold the whole fit
        in a local minimum. None if no value says anything about this mode.
        """
        for part, (other, core) in zip(self._parts, partners, strict=True):
            np.matmul(other, core, out=self._partners[part, : basis.shape[1]])
        squares = np.einsum("ia,ia->i", self._partners, self._partners)
        if not (self._energy and (mean_diagonal := self._weight_by_col @ squares / basis.size)):
            return None
        ridges = mean_diagonal * ridge * len(basis) / self._energy, mean_diagonal * least_ridge
        solution = kernels.solve_rows(self._samples, self._partners, basis, ridges)
        return solution if solution.any() else None
