"""The weighted mean of several estimates that held-out values favour (stacking: Breiman, 1996)."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.optimize import nnls

from trecs_core.base.arrays import Floats, Indices, Mask, root_mean_square
from trecs_core.evaluation.settings import EVALUATION

_TINY = 1e-30


@dataclass(frozen=True, eq=False)
class Stack:
    """The held-out errors of some estimates, a column each. Each of so many `variables` gets its own weights.

    Attributes:
        owners: The variable of each row.
        groups: Rows with the same number were held out together, and count as one.
        near: An estimate whose error is over so many times the best gets no share: it would be by chance.
        enough: A variable with so many groups relies as much on its own errors as on those of all.
        roots: Those of the rows' precisions.
    """

    errors: Floats
    owners: Indices
    variables: int
    groups: Indices
    near: float
    enough: float
    roots: Floats | float = 1.0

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

    def gain_over(self, errors: Floats) -> float:
        """The share of these errors that the blend takes off, with the largest counting for less."""
        ours, theirs = (root_mean_square(self._taming * each) for each in (self.honest_errors, errors))
        return 1 - ours / theirs if theirs else 0.0

    def _weights(self, chosen: Mask) -> Floats:
        """A variable with few groups leans on the others, and all lean a little towards equal weights."""
        rows, owners = (self._taming[:, None] * self.errors)[chosen], self.owners[chosen]
        ends = np.cumsum(np.bincount(owners, minlength=self.variables))
        grams = np.array(
            [each.T @ each for each in np.split(rows[np.argsort(owners, kind="stable")], ends[:-1])]
        )
        sizes = grams.diagonal(0, 1, 2).min(axis=1)[:, None, None] + _TINY
        groups = np.bincount(owners, self._shares[chosen], self.variables)[:, None, None]
        trust = groups / (groups + self.enough)
        mixed = trust * grams / sizes + (1 - trust) * grams.sum(axis=0) / sizes.sum()
        mixed += np.eye(rows.shape[1]) * EVALUATION.evenness / max(groups.sum(), 1)
        return np.array([_least_on_simplex(each, self.near) for each in mixed])

    @cached_property
    def _shares(self) -> Floats:
        _, numbers, sizes = np.unique(self.groups, return_inverse=True, return_counts=True)
        return 1 / sizes[numbers]

    @cached_property
    def _taming(self) -> Floats:
        """A factor for each row, so that the few cells which all miss by far do not decide alone."""
        sizes = self.roots * np.median(np.abs(self.errors), axis=1)
        limit = np.quantile(sizes, EVALUATION.tamed) + _TINY
        return self.roots * np.sqrt(limit / np.maximum(sizes, limit))


def _least_on_simplex(gram: Floats, near: float) -> Floats:
    """The w ≥ 0 with Σ w = 1 that minimises wᵀ G w. It is proportional to the minimum of wᵀ G w − 2 Σ w."""
    weights, own = np.zeros(len(gram)), np.flatnonzero(gram.diagonal() <= near**2 * gram.diagonal().min())
    lower = np.linalg.cholesky(gram[np.ix_(own, own)])
    weights[own] = nnls(lower.T, np.linalg.solve(lower, np.ones(len(own))))[0]
    return weights / weights.sum()
