"""A search for factors from scattered cells, in which every row carries its own uncertainty.

With few cells, plain least squares grows spiky components that fit a handful of large values. Here each row
is a normal distribution (variational Bayes), and is solved for against the second moments of the others,
so a row that is poorly known cannot be leant on. The assumed noise starts high and falls with the misfit.
"""

import numpy as np

from trecs_core.base.arrays import Floats, joint_norm
from trecs_core.fitting.run import Run
from trecs_core.problem.terms import Cells

_ROUNDS, _SWEEPS_PER_ROUND = 20, 10
# The variance of the assumed noise, as a share of the values' own.
_FIRST_NOISE, _NOISE_DECAY = 0.3, 0.995
# It is at most this many times the misfit. The first keeps spikes away, but a faint component too.
_NOISES_PER_MISFIT = (4.0, 0.5)
# Squared residuals: one that refinement can finish from, and one that needs no further component.
_NEAR, _FOUND = 1e-4, 0.02
_SETTLED = 2e-3  # of the squared residual, over one round
# A component whose means are under this share of its second moments has died, and is drawn again.
_DEAD = 0.3


class Variational:
    """Variational Bayesian CP (Zhao, Zhang and Cichocki, 2015), with a fixed prior and annealed noise."""

    def __init__(self, cells: Cells, bases: list[Floats], width: int, run: Run) -> None:
        self._cells, self._bases, self._run = cells, bases, run
        self._squares = cells.squared_weights / np.mean(cells.squared_weights)
        self._values = cells.values / (np.sqrt(np.mean(self._squares * cells.values**2)) or 1.0)
        self._prior, self._triangle = width ** (-1 / len(bases)), np.triu_indices(width)
        self._means = [self._drawn(basis, width) for basis in bases]
        self._moments = [self._outer(means) for means in self._means]

    def factors(self) -> list[Floats]:
        noise, before, (per_misfit, *lower) = _FIRST_NOISE, np.inf, _NOISES_PER_MISFIT
        for rounds_left in reversed(range(_ROUNDS)):
            for _ in range(_SWEEPS_PER_ROUND):
                for mode in range(len(self._means)):
                    self._solve(mode, noise)
                if (misfit := self._misfit()) < _NEAR:
                    return self._means
                noise = min(_NOISE_DECAY * noise, per_misfit * misfit)
                self._run.step(misfit**0.5)
            is_settled = abs(before - misfit) < _SETTLED * misfit
            if not rounds_left or (is_settled and not lower):
                break
            if is_settled:
                per_misfit = lower.pop(0)
            if is_settled or misfit > _FOUND:
                self._revive()
            before = misfit
        return self._means

    def _solve(self, mode: int, noise: float) -> None:
        (length, width), (rows, cols) = self._means[mode].shape, self._triangle
        precisions = np.empty((length, width, width))
        precisions[:, rows, cols] = precisions[:, cols, rows] = self._sums(self._moments, mode, self._squares)
        covariances = np.linalg.inv(precisions / noise + np.eye(width) / self._prior)
        targets = self._sums(self._means, mode, self._squares * self._values) / noise
        self._means[mode] = np.einsum("iab,ib->ia", covariances, targets)
        self._moments[mode] = self._outer(self._means[mode]) + covariances[:, rows, cols]

    def _sums(self, tables: list[Floats], mode: int, values: Floats) -> Floats:
        """For each row of the mode, Σ value · the product of the other modes' rows, over its cells."""
        return self._cells.operator.products(tables).gradient(lambda part: values[part.cells], mode)

    def _misfit(self) -> float:
        errors = self._cells.operator.apply(self._means, np.ones(self._means[0].shape[1])) - self._values
        return joint_norm([np.sqrt(self._squares) * errors]) ** 2 / len(errors)

    def _revive(self) -> None:
        moments = self._moments[0][:, np.equal(*self._triangle)].sum(axis=0)
        dead = np.flatnonzero(np.sum(self._means[0] ** 2, axis=0) < _DEAD * moments)
        for mode, basis in enumerate(self._bases if len(dead) else ()):
            self._means[mode][:, dead] = self._drawn(basis, len(dead))
            self._moments[mode] = self._outer(self._means[mode])

    def _drawn(self, basis: Floats, count: int) -> Floats:
        """Columns within the basis, of the prior's size."""
        length, directions = basis.shape
        mix = self._run.random.standard_normal((directions, count))
        return basis @ mix * np.sqrt(self._prior * length / directions)

    def _outer(self, means: Floats) -> Floats:
        return means[:, self._triangle[0]] * means[:, self._triangle[1]]
