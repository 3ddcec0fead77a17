"""The mean of many CP models, as one of a small rank.

Averaging the factors instead would fail, since components drift and trade places from draw to draw.
"""

from collections.abc import Sequence
from math import inf

import numpy as np
from numpy.typing import NDArray

from trecs_core.base.arrays import Floats
from trecs_core.fitting.reduction import approach, ever_smaller
from trecs_core.results.model import Model

_SWEEPS_OF_FIRST_MERGE = 3
# A loss of up to this many tolerances stands at a cliff when the next is this many times larger.
_LEEWAY, _CLIFF = 10, 20
# Draws wait to be merged until there are this many, or they hold this many numbers.
_MAX_WAITING, _MAX_WAITING_NUMBERS = 16, 20_000_000


class RunningMean:
    """The mean of the draws so far, with twice their rank. Its memory does not grow with their number."""

    def __init__(self, shares: Sequence[Floats], sweeps: int) -> None:
        """Start with no draws. Each merge takes this many sweeps of alternating least squares."""
        self._shares, self._sweeps, self._merged = shares, sweeps, 0
        self._waiting: list[list[NDArray[np.floating]]] = []
        self._mean = Model(np.zeros(0), [np.zeros((len(share), 0)) for share in shares])

    def add(self, factors: Sequence[NDArray[np.floating]]) -> None:
        if self._waiting and self._waiting[0][0].shape != factors[0].shape:  # a chain of another rank
            self._merge()
        self._waiting.append([factor.copy() for factor in factors])
        numbers = len(self._waiting) * sum(factor.size for factor in factors)
        if len(self._waiting) >= _MAX_WAITING or (numbers >= _MAX_WAITING_NUMBERS and len(self._waiting) > 1):
            self._merge()

    def model(self) -> Model:
        if self._waiting:
            self._merge()
        return self._mean

    def _merge(self) -> None:
        draws, self._waiting = self._waiting, []
        rank, total = draws[0][0].shape[1], self._merged + len(draws)
        weights = np.concatenate([self._merged * self._mean.weights, np.ones(rank * len(draws))]) / total
        target = Model(weights, [np.hstack(each) for each in zip(self._mean.factors, *draws, strict=True)])
        start, sweeps = self._mean, self._sweeps
        if not self._merged:
            kept = 2 * rank if len(self._shares) > 1 else 1
            start = Model(np.full(kept, rank / kept), [each[:, -kept:] for each in target.factors])
            sweeps = max(sweeps, _SWEEPS_OF_FIRST_MERGE)
        self._mean, self._merged = approach(target, start, self._shares, sweeps), total


def smallest_within(tolerance: float, target: Model, start: Model, shares: Sequence[Floats]) -> Model:
    """The target with as few of `start`'s components as come within `tolerance`, or else the target.

    A rank that loses somewhat more is taken too, if it stands at a cliff: that is the data's own rank.
    """
    best, last, last_loss = target, target, inf
    for trial, loss in ever_smaller(target, start, shares):
        if loss > _LEEWAY * tolerance:
            return last if loss > _CLIFF * last_loss else best
        best, last, last_loss = trial if loss <= tolerance else best, trial, loss
    return best
