"""The mean of many CP models, as one of a small rank.

Averaging the factors instead would fail, since components drift and trade places from draw to draw.
"""

from collections.abc import Sequence
from math import inf

import numpy as np
from numpy.typing import NDArray

from trecs_core.base.arrays import Floats
from trecs_core.goals.values.settings import BAYESIAN
from trecs_core.results.model import Model
from trecs_core.solvers.algebra.reduction import approach, ever_smaller


class RunningMean:
    """The mean of the draws so far, with `rank` components. Its memory does not grow with their number."""

    def __init__(self, shares: Sequence[Floats], rank: int) -> None:
        self._shares, self._rank, self._merged, self._draws = shares, rank if len(shares) > 1 else 1, 0, 0
        self._waiting: list[Sequence[NDArray[np.floating]]] = []
        self._mean = Model(np.zeros(0), [np.zeros((len(share), 0)) for share in shares])

    def add(self, factors: Sequence[NDArray[np.floating]], draws: int) -> None:
        """Take in the sum of so many draws."""
        self._waiting.append(factors)
        self._draws += draws
        components = sum(each[0].shape[1] for each in self._waiting)
        if components >= BAYESIAN.most_components or is_full(
            self._draws - self._merged, sum(map(len, factors))
        ):
            self._merge()

    def model(self) -> Model:
        if self._waiting:
            self._merge()
        return self._mean

    def _merge(self) -> None:
        batches, self._waiting = self._waiting, []
        factors = [np.hstack(each) for each in zip(self._mean.factors, *batches, strict=True)]
        weights = np.ones(factors[0].shape[1]) / self._draws
        weights[: self._mean.rank] *= self._merged * self._mean.weights
        start, sweeps = self._mean, BAYESIAN.further_sweeps
        if not self._merged:
            kept = min(self._rank, len(weights))
            start = Model(np.full(kept, weights.sum() / kept), [each[:, -kept:] for each in factors])
            sweeps = BAYESIAN.first_sweeps
        self._mean, self._merged = approach(Model(weights, factors), start, self._shares, sweeps), self._draws


def is_full(draws: int, rows: int) -> bool:
    """Whether so many draws of so many rows take too much memory to wait any longer."""
    return draws > 1 and draws * rows >= BAYESIAN.most_rows


def pooled(models: Sequence[Model], shares: Sequence[Floats]) -> Model:
    """The mean of the models, at the rank of the first."""
    if len(models) == 1:
        return models[0]
    weights = np.concatenate([each.weights for each in models]) / len(models)
    factors = [np.hstack(each) for each in zip(*(model.factors for model in models), strict=True)]
    return approach(Model(weights, factors), models[0], shares, BAYESIAN.pooling_sweeps)


def smallest_within(tolerance: float, target: Model, start: Model, shares: Sequence[Floats]) -> Model:
    """The target with as few of `start`'s components as come within `tolerance`, or else the target.

    A rank that loses somewhat more is taken too, if it stands at a cliff: that is the data's own rank.
    """
    best, last, last_loss = target, target, inf
    for trial, loss in ever_smaller(target, start, shares, BAYESIAN.least_gain):
        if loss > BAYESIAN.leeway * tolerance:
            return last if loss > BAYESIAN.cliff * last_loss else best
        best, last, last_loss = trial if loss <= tolerance else best, trial, loss
    return best
