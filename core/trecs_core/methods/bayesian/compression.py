"""The mean of many CP models, as one of a small rank. Only Gram matrices are formed, never cells.

Averaging the factors instead would fail, since components drift and trade places from draw to draw.
All distances are mean squares over cells whose indices are drawn with the probabilities in `shares`.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import reduce
from math import inf

import numpy as np
from numpy.typing import NDArray

from trecs_core.base.arrays import Floats
from trecs_core.base.threads import parallel_map
from trecs_core.results.model import Model, components_of

# Each step is pulled this much towards the last, since components can be nearly equal.
_DAMPING = 1e-5
_SWEEPS_OF_FIRST_MERGE, _SWEEPS_PER_REMOVAL = 3, 20
# A loss of up to this many tolerances stands at a cliff when the next is this many times larger.
_LEEWAY, _CLIFF = 10, 20
_BLOCK_ROWS = 1024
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
        self._mean, self._merged = _approach(target, start, self._shares, sweeps), total


def smallest_within(tolerance: float, target: Model, start: Model, shares: Sequence[Floats]) -> Model:
    """The target with as few of `start`'s components as come within `tolerance`, or else the target.

    A rank that loses somewhat more is taken too, if it stands at a cliff: that is the data's own rank.
    """
    best, last, last_loss = target, target, inf
    for trial, loss in _ever_smaller(target, start, shares):
        if loss > _LEEWAY * tolerance:
            return last if loss > _CLIFF * last_loss else best
        best, last, last_loss = trial if loss <= tolerance else best, trial, loss
    return best


def _ever_smaller(target: Model, start: Model, shares: Sequence[Floats]) -> Iterator[tuple[Model, float]]:
    """Fits of each rank from `start`'s down, with their distances. Rank 0 counts as infinitely far."""
    size = _inner_products(target, target, shares).sum()
    while start.rank:
        trial = _approach(target, start, shares, _SWEEPS_PER_REMOVAL)
        gram = _inner_products(trial, trial, shares)
        yield trial, size - 2 * _inner_products(target, trial, shares).sum() + gram.sum()
        # The component that the others can best stand in for has the largest entry here.
        ease = np.linalg.inv(gram + 1e-12 * size * np.eye(trial.rank)).diagonal()
        start = components_of(trial, np.arange(trial.rank) != ease.argmax())
    yield start, inf


def _inner_products(left: Model, right: Model, shares: Sequence[Floats]) -> Floats:
    grams = (
        a.T @ (share[:, None] * b) for a, b, share in zip(left.factors, right.factors, shares, strict=True)
    )
    return reduce(np.multiply, grams, np.outer(left.weights, right.weights))


def _approach(target: Model, start: Model, shares: Sequence[Floats], sweeps: int) -> Model:
    """Alternating least squares from `start`."""
    sides = list(map(_Side, target.factors, start.factors, shares))
    weights, identity = reduce(np.multiply, (side.sizes for side in sides), start.weights), np.eye(start.rank)
    for side in sides * sweeps:
        others = [other for other in sides if other is not side]
        gram = reduce(np.multiply, (other.gram for other in others), np.ones_like(identity))
        cross = reduce(np.multiply, (other.cross for other in others), target.weights[:, None])
        inverse = np.linalg.inv(gram + _DAMPING * identity)
        side.move(cross @ inverse, (_DAMPING * weights / side.divisors)[:, None] * inverse)
        weights = side.sizes
    return Model(weights, [side.factor / side.divisors for side in sides])


class _Side:
    """One mode of a fit. `gram` and `cross` are of the factor with its columns scaled to unit size."""

    def __init__(self, target: Floats, factor: Floats, share: Floats) -> None:
        self._target, self.factor, self._share = target, factor.copy(), share[:, None]
        # Blocks of a fixed size, so that the sums do not depend on the number of threads.
        self._blocks = [slice(start, start + _BLOCK_ROWS) for start in range(0, len(factor), _BLOCK_ROWS)]
        self._measure(self._products)

    def move(self, of_target: Floats, of_own: Floats) -> None:
        """Let the factor be target · of_target + factor · of_own."""

        def moved(rows: slice) -> tuple[Floats, Floats]:
            self.factor[rows] = self._target[rows] @ of_target + self.factor[rows] @ of_own
            return self._products(rows)

        self._measure(moved)

    def _products(self, rows: slice) -> tuple[Floats, Floats]:
        weighted = self._share[rows] * self.factor[rows]
        return self.factor[rows].T @ weighted, self._target[rows].T @ weighted

    def _measure(self, products: Callable[[slice], tuple[Floats, Floats]]) -> None:
        parts = parallel_map(products, self._blocks, work=self._target.size * self.factor.shape[1])
        gram, cross = (reduce(np.add, each) for each in zip(*parts, strict=True))
        self.sizes = np.sqrt(gram.diagonal())
        self.divisors = np.where(self.sizes > 0, self.sizes, 1.0)
        self.gram, self.cross = gram / np.outer(self.divisors, self.divisors), cross / self.divisors
