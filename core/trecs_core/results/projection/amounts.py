"""Regressions of measured amounts, whose other cells are unknown."""

from functools import cached_property
from math import sqrt

import numpy as np

from trecs_core.base.arrays import Floats, Indices, root_mean_square, triangle_of
from trecs_core.base.loss import MEDIAN_TO_DEVIATION, Cauchy
from trecs_core.results.projection.regression import ROUNDING, Regression, Row, inverse_root, least_squares
from trecs_core.results.projection.samples import Samples
from trecs_core.results.queries.axis import AVERAGE
from trecs_core.results.queries.prediction import model_variances

_TRUST = 3  # the noise that the fit met counts as so many of a label's misfits
_REWEIGHTINGS = 30
_SURPRISING = 6  # standard deviations


class LeastSquares(Regression):
    """For a few components. A row's `noise` is in units of the `_deviations`."""

    def row(self, samples: Samples) -> Row:
        unit, is_stated = self.served.unit, samples.std is not None
        deviations = self._deviations(samples.cells) if samples.std is None else samples.std / unit
        least = deviations.min(initial=np.inf)  # kept apart, so that no square overflows or vanishes
        weights = least / deviations
        design, values = self.design(samples.cells) * weights[:, None], samples.values / unit * weights
        scores, root = self._solved(design, values, least)
        misfits, spare = design @ scores - values, max(len(values) - np.sum((design @ root) ** 2), 0)
        noise = self._bounded(
            np.hypot(np.linalg.norm(misfits), sqrt(_TRUST) * least) / sqrt(spare + _TRUST), least
        )
        sizes = deviations if is_stated else self._sizes(samples.cells)
        residual = (
            root_mean_square(misfits / weights) * unit
            if sizes is None
            else root_mean_square(misfits / weights / sizes)
        )
        return Row(scores, noise * root, residual, 1.0 if is_stated else noise / least)

    def noise_at(self, row: Row, cells: Indices) -> Floats:
        return (row.noise * self._deviations(cells)) ** 2

    def _solved(self, design: Floats, values: Floats, deviation: float) -> tuple[Floats, Floats]:
        """The scores, and the root of their covariance if the noise, about `deviation`, were 1."""
        weighted, nonnegative = design, self.objective.nonnegative
        scores = least_squares(design.T @ design, values @ design, nonnegative)
        for _ in range(_REWEIGHTINGS if self.objective.robust else 0):
            misfits = design @ scores - values
            if not (deviation := MEDIAN_TO_DEVIATION * float(np.median(np.abs(misfits)))):
                break
            weighted = design * Cauchy().at_scale(deviation).curvature(misfits, values)[:, None]
            scores = least_squares(weighted.T @ design, values @ weighted, nonnegative)
        return scores, inverse_root(weighted.T @ design)

    def _bounded(self, noise: float, expected: float) -> float:
        return noise

    def _deviations(self, cells: Indices) -> Floats:
        """The noise that the fit met at these cells."""
        sizes = self._sizes(cells)
        return max(self.served.error, ROUNDING) * (
            np.full(len(cells), self._size) if sizes is None else sizes
        )

    def _sizes(self, cells: Indices) -> Floats | None:
        """If there are variables, the root mean square of each cell's."""
        if (variables := self.served.training.variables) not in self.others:
            return None
        is_free = np.ones_like(cells) * (np.arange(cells.shape[1]) != variables)
        return np.sqrt(self.served.mean_squares(cells, is_free)) + ROUNDING * self._size

    @cached_property
    def _size(self) -> float:
        """That of all the model's cells."""
        factor = self.served.axes[self.mode].factor
        return sqrt(np.vdot(factor @ self.gram, factor) / (len(factor) * self.cell_count)) or 1.0


class WithPrior(LeastSquares):
    """For a posterior mean, with too many components for least squares. Known rows give the prior."""

    fewest_values = 1

    def _solved(self, design: Floats, values: Floats, deviation: float) -> tuple[Floats, Floats]:
        prior, mean = self._prior_root / deviation, self.served.axes[self.mode].mean_row
        # A value far outside all that the fit saw, as in a column that was constant, says little of the rest.
        lengths = np.sqrt(1 + np.sum((design @ prior) ** 2, axis=1))
        surprises = np.abs(values - design @ mean) / (deviation * lengths)
        bar = _SURPRISING * max(1.0, MEDIAN_TO_DEVIATION * float(np.median(surprises)))
        weights = 1 / np.hypot(1, lengths * np.maximum(surprises / bar - 1, 0))
        design, values = design * weights[:, None], values * weights
        within = design @ prior
        root = prior @ inverse_root(np.eye(prior.shape[1]) + within.T @ within, rounding=0.0)
        return mean + root @ ((values - design @ mean) @ design @ root), root

    def _bounded(self, noise: float, expected: float) -> float:
        """So many components can follow the noise."""
        return max(noise, expected)

    def _deviations(self, cells: Indices) -> Floats:
        if (variance := self.served.training.variance) is None:
            return super()._deviations(cells)
        cells = np.where(np.arange(cells.shape[1]) == self.mode, AVERAGE, cells)
        return np.sqrt(model_variances(self.served, variance, cells)) + ROUNDING * self._size

    @cached_property
    def _prior_root(self) -> Floats:
        """Rows vary as the known ones do, and a few of those leave room along their mean too."""
        axis = self.served.axes[self.mode]
        shares = axis.counts / axis.counts.sum()
        deviations = (axis.factor - axis.mean_row) * np.sqrt(shares)[:, None]
        return triangle_of(np.vstack([deviations, axis.mean_row * np.linalg.norm(shares)])).T
