"""The row of one new label: a regression of its values on the other modes' rows, as the model was fitted."""

from dataclasses import dataclass
from functools import cached_property, reduce
from math import prod, sqrt

import numpy as np
import scipy

from trecs_core.base.arrays import Floats, Indices, root_mean_square, triangle_of
from trecs_core.base.errors import InputError, shorten
from trecs_core.base.loss import MEDIAN_TO_DEVIATION, POISSON, Cauchy
from trecs_core.results.projection.samples import Samples
from trecs_core.results.queries.axis import AVERAGE
from trecs_core.results.queries.prediction import model_variances
from trecs_core.results.queries.served import Served
from trecs_core.results.training import Objective

_ROUNDING = 1e-12  # of the largest: a smaller eigenvalue of a normal matrix is none
_TRUST = 3  # the model's own noise counts as so many of a label's misfits
_REWEIGHTINGS, _MOST_UPDATES, _SETTLED = 30, 2000, 1e-10


@dataclass(frozen=True, eq=False)
class Row:
    """A row, with the covariance root · rootᵀ. A new value's noise is `noise` times its cell's `sizes`."""

    scores: Floats
    root: Floats
    residual: float
    noise: float


class Regression:
    """That for one mode. Values are in the served model's unit."""

    def __init__(self, served: Served, mode: int) -> None:
        self._served, self._mode, self._axis = served, mode, served.axes[mode]
        self._others = [k for k in range(len(served.axes)) if k != mode]
        self._objective = served.training.objective or (Objective() if served.is_exact else None)
        self._cells = prod(float(served.model.shape[k]) for k in self._others)

    def design(self, cells: Indices) -> Floats:
        return self._served.loadings(cells, self._others)

    def sizes(self, cells: Indices) -> Floats:
        """How large the fit took each cell's noise to be, beside the others'."""
        served, cells = self._served, np.where(np.arange(cells.shape[1]) == self._mode, AVERAGE, cells)
        variance, variables = served.training.variance, served.training.variables
        if self._objective is None and variance is not None:
            squares = model_variances(served, variance, cells)
        elif variables in self._others:
            squares = served.mean_squares(
                cells, np.ones_like(cells) * (np.arange(cells.shape[1]) != variables)
            )
        else:
            squares = np.full(len(cells), self._mean_square * (served.error**2 if not self._objective else 1))
        return np.sqrt(np.maximum(squares, _ROUNDING**2 * self._mean_square))

    def row(self, samples: Samples, label: str | None) -> Row:
        """From the samples of that one label."""
        cells, values, unit = samples.cells, samples.values / self._served.unit, self._served.unit
        if (objective := self._objective) and objective.absent == "zero":
            cells, same = np.unique(cells, axis=0, return_inverse=True)
            values = np.bincount(same, values, len(cells)).astype(float)
        elif len(values) < (needed := self._served.model.rank if objective else 1):
            found = (
                f"{shorten(label)!r} has {len(values)} of the {needed} values that its scores need at least"
            )
            raise InputError.at("/data", f"{found}. Give more of its cells, or leave it out")
        design = self.design(cells)
        if objective and objective.is_of_counts:
            return (
                self._of_counts(design, unit * values)
                if objective.loss == "poisson"
                else (self._with_zeros(design, values, objective))
            )
        sizes = self.sizes(cells) if samples.std is None else samples.std / unit
        design, values = design / sizes[:, None], values / sizes
        scores, root = (
            self._fitted(design, values, objective) if objective else self._likeliest(design, values)
        )
        misfits = design @ scores - values
        usual = self._served.error if objective and samples.std is None else 1.0
        spare = max(len(values) - np.sum((design @ root) ** 2), 0)
        noise = sqrt((misfits @ misfits + _TRUST * usual**2) / (spare + _TRUST))
        noise = noise if objective else max(noise, 1.0)
        is_relative = samples.std is not None or self._served.training.variables in self._others
        residual = root_mean_square(misfits * (1 if is_relative else unit * sizes))
        return Row(scores, noise * root, residual, noise if samples.std is None else self._noise)

    @property
    def _noise(self) -> float:
        return self._served.error if self._objective else 1.0

    def _fitted(self, design: Floats, values: Floats, objective: Objective) -> tuple[Floats, Floats]:
        weighted = design
        scores = _least_squares(design.T @ design, values @ design, objective.nonnegative)
        for _ in range(_REWEIGHTINGS * objective.robust):
            misfits = design @ scores - values
            if not (deviation := MEDIAN_TO_DEVIATION * float(np.median(np.abs(misfits)))):
                break
            weighted = design * Cauchy().at_scale(deviation).curvature(misfits, values)[:, None]
            scores = _least_squares(weighted.T @ design, values @ weighted, objective.nonnegative)
        return scores, _inverse_root(weighted.T @ design)

    def _likeliest(self, design: Floats, values: Floats) -> tuple[Floats, Floats]:
        """A posterior mean has too many components for least squares. The known rows give the prior."""
        prior, mean = self._prior_root, self._axis.mean_row
        within = design @ prior
        root = prior @ _inverse_root(np.eye(prior.shape[1]) + within.T @ within, rounding=0.0)
        return mean + root @ ((values - design @ mean) @ design @ root), root

    def _with_zeros(self, design: Floats, values: Floats, objective: Objective) -> Row:
        gram, pull = self._gram, values @ design
        scores = _least_squares(gram, pull, objective.nonnegative)
        noise = sqrt(abs(values @ values - 2 * pull @ scores + scores @ gram @ scores) / self._cells)
        return Row(
            scores, noise * _inverse_root(gram), noise * self._served.unit, noise / sqrt(self._mean_square)
        )

    def _of_counts(self, design: Floats, counts: Floats) -> Row:
        """By multiplicative updates. The covariance is the inverse of the observed information."""
        served, objective = self._served, self._objective
        design, has_zeros = served.unit * design, objective is not None and objective.absent == "zero"
        sums = (served.axes[k].factor.sum(axis=0) for k in self._others)
        totals = reduce(np.multiply, sums, served.model.weights) if has_zeros else design.sum(axis=0)
        divisors = np.where(totals > 0, totals, np.inf)
        scores = counts.sum() / divisors / len(totals)
        for _ in range(_MOST_UPDATES):
            scores, before = scores * (POISSON.ratios(design @ scores, counts) @ design) / divisors, scores
            if np.abs(scores - before).max(initial=0) <= _SETTLED * scores.max(initial=0):
                break
        means = design @ scores
        rest = float(scores @ totals - means.sum())
        deviance = 2 * (POISSON.value(means - counts, counts).sum() + max(rest, 0))
        slopes = design * (POISSON.ratios(means, counts) / np.sqrt(np.maximum(counts, 1)))[:, None]
        # A component that the label lacks is as sure as if it had one event. The others gain next to nothing.
        root = _inverse_root(slopes.T @ slopes + np.diag((totals / (1 + scores * totals)) ** 2))
        root *= sqrt(max(served.training.dispersion or 1.0, 1.0))
        return Row(scores, root, sqrt(deviance / (self._cells if has_zeros else len(counts))), 0.0)

    @cached_property
    def _gram(self) -> Floats:
        """The normal matrix of all of a label's cells."""
        weights, factors = self._served.weights, (self._served.axes[k].factor for k in self._others)
        return reduce(np.multiply, (each.T @ each for each in factors), np.outer(weights, weights))

    @cached_property
    def _mean_square(self) -> float:
        """That of the model's cells."""
        factor = self._axis.factor
        return float(np.vdot(factor @ self._gram, factor)) / (len(factor) * self._cells) or 1.0

    @cached_property
    def _prior_root(self) -> Floats:
        """Rows vary as the known ones do, and a few of those leave room along their mean too."""
        axis, shares = self._axis, self._axis.counts / self._axis.counts.sum()
        deviations = (axis.factor - axis.mean_row) * np.sqrt(shares)[:, None]
        return triangle_of(np.vstack([deviations, axis.mean_row * np.linalg.norm(shares)])).T


def _inverse_root(gram: Floats, rounding: float = _ROUNDING) -> Floats:
    """L, where L Lᵀ is the inverse. A direction that the values do not see gets a very large variance."""
    squares, directions = np.linalg.eigh(gram)
    return directions / np.sqrt(np.maximum(squares, rounding * squares.max(initial=0) or 1.0))


def _least_squares(gram: Floats, pull: Floats, nonnegative: bool) -> Floats:
    """The x that minimises xᵀ gram x − 2 pull · x."""
    sizes = np.sqrt(np.where(gram.diagonal() > 0, gram.diagonal(), 1.0))
    root = _inverse_root(gram / np.outer(sizes, sizes))
    target = (pull / sizes) @ root
    if nonnegative and len(pull):
        return np.asarray(scipy.optimize.nnls(np.linalg.inv(root), target)[0] / sizes)
    return root @ target / sizes
