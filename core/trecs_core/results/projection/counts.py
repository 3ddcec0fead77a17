"""Regressions of counts, and of labels whose absent cells are zero."""

from functools import reduce
from math import sqrt

import numpy as np

from trecs_core.base.arrays import Floats, Indices, triangle_of
from trecs_core.base.loss import POISSON
from trecs_core.results.projection.regression import Regression, Row, inverse_root, least_squares
from trecs_core.results.projection.samples import Samples

_MOST_UPDATES, _SETTLED = 2000, 1e-10


class WithZeros(Regression):
    """The squared loss. As in the fit's error bars, the zeros' misfit is put on the other cells."""

    def row(self, samples: Samples) -> Row:
        cells, values = _added_up(samples)
        design, values = self.design(cells), values / self.served.unit
        scores = least_squares(self.gram, pull := values @ design, self.objective.nonnegative)
        total, misfits = (
            sqrt(abs(values @ values - 2 * pull @ scores + scores @ self.gram @ scores)),
            design @ scores - values,
        )
        slopes, inverse = (
            design * misfits[:, None] * total / (np.linalg.norm(misfits) or 1.0),
            inverse_root(self.gram),
        )
        root, noise = inverse @ inverse.T @ triangle_of(slopes).T, total / sqrt(self.cell_count)
        return Row(scores, root, noise * self.served.unit, noise)

    def noise_at(self, row: Row, cells: Indices) -> Floats:
        return np.full(len(cells), row.noise**2)


class Counts(Regression):
    """By multiplicative updates. The covariance is the inverse of the observed information."""

    def row(self, samples: Samples) -> Row:
        served, has_zeros = self.served, self.objective.absent == "zero"
        cells, counts = _added_up(samples) if has_zeros else (samples.cells, samples.values)
        design, sums = (
            served.unit * self.design(cells),
            (served.axes[k].factor.sum(axis=0) for k in self.others),
        )
        totals = reduce(np.multiply, sums, served.model.weights) if has_zeros else design.sum(axis=0)
        divisors = np.where(totals > 0, totals, np.inf)
        scores = counts.sum() / divisors / len(totals)
        for _ in range(_MOST_UPDATES):
            scores, before = scores * (POISSON.ratios(design @ scores, counts) @ design) / divisors, scores
            if np.abs(scores - before).max(initial=0) <= _SETTLED * scores.max(initial=0):
                break
        means = design @ scores
        deviance = 2 * (POISSON.value(means - counts, counts).sum() + abs(scores @ totals - means.sum()))
        slopes = design * (POISSON.ratios(means, counts) / np.sqrt(np.maximum(counts, 1)))[:, None]
        # A component that the label lacks is as sure as if it had one event. The others gain next to nothing.
        root = inverse_root(slopes.T @ slopes + np.diag((totals / (1 + scores * totals)) ** 2))
        residual = sqrt(deviance / (self.cell_count if has_zeros else len(counts) or 1))
        return Row(scores, sqrt(self._dispersion) * root, residual)

    def noise_at(self, row: Row, cells: Indices) -> Floats:
        return self._dispersion * (self.design(cells) @ row.scores) / self.served.unit

    @property
    def _dispersion(self) -> float:
        return max(self.served.training.dispersion or 1.0, 1.0)


def _added_up(samples: Samples) -> tuple[Indices, Floats]:
    cells, same = np.unique(samples.cells, axis=0, return_inverse=True)
    return cells, np.bincount(same, samples.values, len(cells)).astype(float)
