"""How fast cells grow apart with their distance, and the spectrum that explains it.

The spectrum is (ε + Σ_k a_k λ_k)^−ν + nugget, where λ_k is the Laplacian along direction k. That is a Matérn
field on a lattice (Whittle, 1954). As (ε + λ)^−ν ∝ ∫ t^(ν−1) e^(−t (ε + λ)) dt, its covariance is a mixture
of heat kernels, and each of those is a product of Bessel functions over the directions.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from itertools import product
from typing import NamedTuple, Self

import numpy as np
from scipy.special import gamma, ive

from trecs_core.base.arrays import Floats, Indices, Shape, Singles
from trecs_core.solvers.local.settings import FIELD

_STEP = 0.5  # between the logarithms of the times t, and of the rates a
_TIMES = np.exp(np.arange(-24, 32) * _STEP)
_SLOWEST = -16  # rate
_EPSILONS, _POWERS = np.array(list(product(4.0 ** np.arange(-7, 2), np.arange(0.75, 3.1, 0.25)))).T
_NUGGETS = np.array([0, 0.05, 0.12, 0.25, 0.5, 1, 2, 4, 10])  # over the field's own variogram at one step
_MIXTURES = (
    _TIMES ** _POWERS[:, None] * np.exp(-np.outer(_EPSILONS, _TIMES)) * _STEP / gamma(_POWERS)[:, None]
)


class Direction(NamedTuple):
    """Steps of `stride` indices along a mode: 1 between neighbours, or a period."""

    mode: int
    stride: int = 1

    def differences(self, values: Singles, lag: int) -> Singles:
        before, steps = (slice(None),) * self.mode, lag * self.stride
        return values[(*before, slice(steps, None))] - values[(*before, slice(-steps))]

    def laplacian(self, shape: Shape) -> Floats:
        """Its eigenvalues in the cosine basis, ready to broadcast."""
        angles = np.pi * self.stride * np.arange(shape[self.mode]) / shape[self.mode]
        return (2 - 2 * np.cos(angles)).reshape(-1, *[1] * (len(shape) - self.mode - 1))


@dataclass(frozen=True, eq=False)
class Variogram:
    """The sums of squared differences along one direction, and their counts: a row for each variable."""

    direction: Direction
    lags: Indices
    squares: Floats
    pairs: Floats

    @classmethod
    def of(cls, values: Singles, direction: Direction, variables: int | None) -> Self:
        longest = np.clip(values.shape[direction.mode] // (2 * direction.stride), 1, FIELD.longest_lag)
        lags = np.unique(np.rint(np.geomspace(1, longest, FIELD.lags)).astype(np.int64))
        others, squares, pairs = tuple(k for k in range(values.ndim) if k != variables), [], []
        for lag in lags:
            own = direction.differences(values, lag) ** 2
            pairs.append(np.count_nonzero(own == own, axis=None if variables is None else others))
            squares.append(np.fmax(own, 0).sum(others, float))
        return cls(direction, lags, *(np.reshape(each, (len(lags), -1)).T for each in (squares, pairs)))

    @property
    def pooled(self) -> Floats:
        return self.squares.sum(axis=0) / np.maximum(self.pairs.sum(axis=0), 1)

    @property
    def is_steep(self) -> bool:
        return bool(FIELD.steep * self.pooled[0] < self.pooled[-1])

    @property
    def rises(self) -> bool:
        """Whether the nearer cells are clearly more alike than the farther ones."""
        squares, pairs = self.squares.sum(axis=0), self.pairs.sum(axis=0)
        near = np.cumsum(pairs) - pairs < min(pairs.sum() / 2, FIELD.enough_pairs)
        if not (pairs[near].any() and pairs[~near].any()):
            return False
        chance = 2 * np.sqrt(2 / pairs[near].sum())
        rise = 1 + max(chance, FIELD.least_rise)
        return bool(
            rise * squares[near].sum() / pairs[near].sum() < squares[~near].sum() / pairs[~near].sum()
        )


def spectrum(variograms: Sequence[Variogram], shape: Shape, variables: int | None) -> Floats:
    """The variance of each cosine coefficient, ready to broadcast. Each variable has its own."""
    squares, pairs = (np.hstack([getattr(each, key) for each in variograms]) for key in ("squares", "pairs"))
    pooled, lags = (np.concatenate([getattr(each, key) for each in variograms]) for key in ("pooled", "lags"))
    # Filling rests on the nearest cells, so the shortest lags count most.
    weights = (pooled > 0) / (lags**2.0 / pairs.sum() + 1 / np.maximum(pairs.sum(axis=0), 1))
    weights /= weights.sum()
    tiny = 1e-6 * pooled.max()
    rates = _rates(variograms, np.log(pooled + tiny), weights)
    models, nuggets = _models(variograms, rates)
    # A variable with few pairs borrows the shape of all, at its own level.
    levels = (squares.sum(axis=1) + pooled.mean()) / (pairs @ pooled + pooled.mean())
    own = (squares + FIELD.enough_pairs * np.outer(levels, pooled)) / (pairs + FIELD.enough_pairs)
    misfits, gains = _misfits(models, np.log(own + tiny), weights)
    best = misfits.argmin(axis=1)
    sizes = [-1 if mode == variables else 1 for mode in range(len(shape))]
    epsilon, power, nugget, gain = (
        each.reshape(sizes)
        for each in (
            _EPSILONS[best // len(_NUGGETS)],
            _POWERS[best // len(_NUGGETS)],
            nuggets[best],
            np.exp(gains[np.arange(len(best)), best]),
        )
    )
    laplacians = (each.direction.laplacian(shape) for each in variograms)
    laplacian = sum(map(np.multiply, np.exp(_STEP * rates), laplacians))
    return gain * ((epsilon + laplacian) ** -power + nugget)


def _rates(variograms: Sequence[Variogram], logs: Floats, weights: Floats) -> Indices:
    """log a_k in steps, by coordinate descent. The smoothest direction has 0."""

    def misfit(rates: Indices) -> float:
        return float(_misfits(_models(variograms, rates)[0], logs[None], weights)[0].min())

    rates = np.zeros(len(variograms), np.int64)
    for moves in (np.arange(-12, 13, 4), np.arange(-2, 3)) * (len(rates) > 1):
        for unit in np.eye(len(rates), dtype=np.int64)[len(rates) == 2 :]:
            trials = (rates + move * unit for move in moves)
            rates = min((np.maximum(each - each.max(), _SLOWEST) for each in trials), key=misfit)
    return rates


def _models(variograms: Sequence[Variogram], rates: Indices) -> tuple[Floats, Floats]:
    """The logarithm of each candidate's variogram, with all directions end to end; and its nugget."""
    kernels = [_heat_kernels(int(rate)) for rate in rates]
    whole = np.prod([each[0] for each in kernels], axis=0)
    rises = [whole * (1 - own[each.lags] / own[0]) for each, own in zip(variograms, kernels, strict=True)]
    plain = _MIXTURES @ np.vstack(rises).T
    nuggets = np.outer(plain.min(axis=1), _NUGGETS)
    return np.log(plain[:, None] + nuggets[..., None]).reshape(nuggets.size, -1), nuggets.ravel()


@cache
def _heat_kernels(rate: int) -> Floats:
    """A row for each lag, and a column for each time."""
    return ive(np.arange(FIELD.longest_lag + 1)[:, None], 2 * np.exp(_STEP * rate) * _TIMES)


def _misfits(models: Floats, logs: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """For each row of `logs` and each model, the weighted squared distance at the best gain; and that."""
    gains = (logs @ weights)[:, None] - models @ weights
    squares = (logs**2 @ weights)[:, None] - 2 * (logs * weights) @ models.T + models**2 @ weights
    return squares - gains**2, gains
