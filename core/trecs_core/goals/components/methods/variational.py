"""A search for factors from scattered cells, in which every row carries its own uncertainty.

With few cells, plain least squares grows spiky components that fit a handful of large values. Here each row
is a normal distribution (variational Bayes), and is solved for against the second moments of the others,
so a row that is poorly known cannot be leant on. The assumed noise starts high and falls with the misfit.
"""

import numpy as np

from trecs_core import kernels
from trecs_core.base.arrays import Floats, triangle
from trecs_core.goals.components.methods.settings import LEAST_SQUARES
from trecs_core.measurements.operators.products import by_cell
from trecs_core.problem.terms import Cells
from trecs_core.solvers.run import Run


class Variational:
    """Variational Bayesian CP (Zhao, Zhang and Cichocki, 2015), with a fixed prior and annealed noise."""

    def __init__(self, cells: Cells, bases: list[Floats], width: int, run: Run) -> None:
        self._cells, self._bases, self._run = cells, bases, run
        self._squares = cells.squared_weights / np.mean(cells.squared_weights)
        self._values = cells.values / (np.sqrt(np.mean(self._squares * cells.values**2)) or 1.0)
        self._pulls, self._prior = self._squares * self._values, width ** (-1 / len(bases))
        *self._entries, self._places = triangle(width)
        means = [self._drawn(basis, width) for basis in bases]
        self._firsts, self._seconds = map(cells.operator.products, (means, list(map(self._outer, means))))
        self._means, self._moments = (
            np.split(each.table, cells.operator.offsets[1:]) for each in (self._firsts, self._seconds)
        )

    def factors(self) -> list[Floats]:
        self._anneal()
        return [each[:, : self._firsts.rank] for each in self._means]

    def _anneal(self) -> None:
        noise = LEAST_SQUARES.first_noise
        misfits = [np.inf]
        per_misfit, *lower = LEAST_SQUARES.noises_per_misfit
        for rounds_left in reversed(range(LEAST_SQUARES.rounds)):
            for _ in range(LEAST_SQUARES.sweeps_per_round):
                for mode in range(len(self._means)):
                    self._solve(mode, noise)
                if (misfit := self._misfit()) < LEAST_SQUARES.near:
                    return
                noise = min(LEAST_SQUARES.noise_decay * noise, per_misfit * misfit)
            self._run.step(misfit**0.5)
            is_settled = abs(misfits[-1] - misfit) < LEAST_SQUARES.settled * misfit
            lately = min([*misfits[-LEAST_SQUARES.patience :], misfit])
            earlier = min(misfits[: -LEAST_SQUARES.patience] or [np.inf])
            is_settled |= lately > (1 - LEAST_SQUARES.least_gain) * earlier
            if not rounds_left or (is_settled and not lower):
                break
            if is_settled:
                per_misfit, misfits = lower.pop(0), []
            if is_settled or misfit > LEAST_SQUARES.found:
                self._revive()
            misfits.append(misfit)

    def _solve(self, mode: int, noise: float) -> None:
        grams = self._seconds.padded_gradient(lambda part: self._squares[part.cells], mode)
        targets = self._firsts.padded_gradient(lambda part: self._pulls[part.cells], mode)
        kernels.solve_moments(
            grams, targets, self._places, noise, self._prior, self._means[mode], self._moments[mode]
        )

    def _misfit(self) -> float:
        errors = by_cell(self._firsts.runs, self._firsts.values, self._firsts.rank) - self._values
        return float(self._squares @ errors**2) / len(errors)

    def _revive(self) -> None:
        width = self._firsts.rank
        moments = self._moments[0][:, self._places.diagonal()].sum(axis=0)
        dead = np.flatnonzero(np.sum(self._means[0][:, :width] ** 2, axis=0) < LEAST_SQUARES.dead * moments)
        for mode, basis in enumerate(self._bases if len(dead) else ()):
            self._means[mode][:, dead] = self._drawn(basis, len(dead))
            self._moments[mode][:, : self._seconds.rank] = self._outer(self._means[mode])

    def _drawn(self, basis: Floats, count: int) -> Floats:
        """Columns within the basis, of the prior's size."""
        length, directions = basis.shape
        mix = self._run.random.standard_normal((directions, count))
        return basis @ mix * np.sqrt(self._prior * length / directions)

    def _outer(self, means: Floats) -> Floats:
        return means[:, self._entries[0]] * means[:, self._entries[1]]
