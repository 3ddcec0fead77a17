"""A CP model as one of fewer components. Only Gram matrices are formed, never cells.

All distances are mean squares over cells whose indices are drawn with the probabilities in `shares`.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import reduce
from math import inf

import numpy as np

from trecs_core.base.arrays import Floats
from trecs_core.base.threads import parallel_map
from trecs_core.results.model import Model, components_of

# Each step is pulled this much towards the last, since components can be nearly equal.
_DAMPING = 1e-5
_ROUNDS, _SWEEPS_PER_ROUND = 10, 2  # at most, after each removal
_BLOCK_ROWS = 1024


def approximations(model: Model) -> dict[int, Model]:
    """For each lower rank, the closest model over all cells. They lie in the spans of this one's factors."""
    bases, triangles = zip(*map(np.linalg.qr, model.factors), strict=True)
    small, shares = Model(model.weights, list(triangles)), [np.ones(len(each)) for each in triangles]
    found = (each for each, _ in ever_smaller(small, small, shares) if each.rank < model.rank)
    return {
        each.rank: Model.from_factors(list(map(np.matmul, bases, each.factors)), each.weights)
        for each in found
    }


def ever_smaller(
    target: Model, start: Model, shares: Sequence[Floats], least_gain: float = 0.005
) -> Iterator[tuple[Model, float]]:
    """Fits of each rank from `start`'s down, with their distances. Rank 0 counts as infinitely far.

    A fit goes on while a round of sweeps cuts its distance by the share `least_gain`.
    """
    size = _inner_products(target, target, shares).sum()
    while start.rank:
        trial, distance = start, inf
        for _ in range(_ROUNDS):
            trial, before = approach(target, trial, shares, _SWEEPS_PER_ROUND), distance
            gram = _inner_products(trial, trial, shares)
            distance = size - 2 * _inner_products(target, trial, shares).sum() + gram.sum()
            if distance > (1 - least_gain) * before:
                break
        yield trial, distance
        # The component that the others can best stand in for has the largest entry here.
        ease = np.linalg.inv(gram + 1e-12 * size * np.eye(trial.rank)).diagonal()
        start = components_of(trial, np.arange(trial.rank) != ease.argmax())
    yield start, inf


def _inner_products(left: Model, right: Model, shares: Sequence[Floats]) -> Floats:
    grams = (
        a.T @ (share[:, None] * b) for a, b, share in zip(left.factors, right.factors, shares, strict=True)
    )
    return reduce(np.multiply, grams, np.outer(left.weights, right.weights))


def approach(target: Model, start: Model, shares: Sequence[Floats], sweeps: int) -> Model:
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
