"""The weighted mean of several estimates that held-out values favour (stacking: Breiman, 1996)."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.optimize import nnls

from trecs_core.base.arrays import Floats, Indices, Mask
from trecs_core.evaluation.settings import EVALUATION


@dataclass(frozen=True, eq=False)
class Stack:
    """The held-out errors of some estimates, a column each. Each of so many `variables` gets its own weights.

    Attributes:
        owners: The variable of each row.
        groups: Rows with the same number were held out together, and count as one.
    """

    errors: Floats
    owners: Indices
    variables: int
    groups: Indices

    @cached_property
    def weights(self) -> Floats:
        """A row for each variable. They are never negative, and add up to 1."""
        return self._weights(np.ones(len(self.errors), bool))

    @cached_property
    def honest_errors(self) -> Floats:
        """The blend's, each under weights that were chosen without its group."""
        errors, parts = np.empty(len(self.errors)), self.groups % EVALUATION.blending_folds
        for part in np.unique(parts):
            own = parts == part
            errors[own] = np.vecdot(self.errors[own], self._weights(~own)[self.owners[own]])
        return errors

    def _weights(self, chosen: Mask) -> Floats:
        """A variable with few groups leans on the others, and all lean a little towards equal weights."""
        rows, owners, count = self._tamed[chosen], self.owners[chosen], self.errors.shape[1]
        order, ends = np.argsort(owners, kind="stable"), np.cumsum(np.bincount(owners, minlength=self.variables))
        grams = np.array([each.T @ each for each in np.split(rows[order], ends[:-1])])
        sizes = np.diagonal(grams, axis1=1, axis2=2).min(axis=1) + 1e-30
        groups = np.bincount(owners, self._shares[chosen], self.variables)
        whole = grams.sum(axis=0) / sizes.sum() + EVALUATION.evenness / max(groups.sum(), 1) * np.eye(count)
        trust = (groups / (groups + EVALUATION.enough_groups))[:, None, None] * (self.variables > 1)
        return np.array([_least_on_simplex(each) for each in trust * grams / sizes[:, None, None] + (1 - trust) * whole])

    @cached_property
    def _shares(self) -> Floats:
        _, numbers, sizes = np.unique(self.groups, return_inverse=True, return_counts=True)
        return 1 / sizes[numbers]

    @cached_property
    def _tamed(self) -> Floats:
        """So that the few cells which every estimate misses by far do not decide alone."""
        sizes = np.median(np.abs(self.errors), axis=1)
        limit = np.quantile(sizes, EVALUATION.tamed) + 1e-30
        return self.errors * np.sqrt(limit / np.maximum(sizes, limit))[:, None]


def _least_on_simplex(gram: Floats) -> Floats:
    """The w ≥ 0 with Σ w = 1 that minimises wᵀ G w. It is proportional to the minimum of wᵀ G w − 2 Σ w."""
    lower = np.linalg.cholesky(gram + 1e-9 * np.diag(gram.diagonal() + 1))
    weights = nnls(lower.T, np.linalg.solve(lower, np.ones(len(gram))))[0]
    return weights / weights.sum()
