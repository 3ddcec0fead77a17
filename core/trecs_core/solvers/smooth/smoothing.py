"""A fit of a few components to cells, under smoothness priors whose strength is learned from those cells.

Gibbs sweeps find the priors' weights and the noise. Alternating least squares under them gives the factors.
"""

from collections.abc import Mapping
from dataclasses import replace
from math import sqrt

import numpy as np
from scipy import sparse

from trecs_core.base.arrays import Floats
from trecs_core.problem.coverage import is_sparse
from trecs_core.problem.priors import Order
from trecs_core.problem.problem import Problem
from trecs_core.problem.terms import Cells
from trecs_core.results.model import Model
from trecs_core.solvers.algebra.weigh import without_weakest
from trecs_core.solvers.run import Run
from trecs_core.solvers.sampling.gibbs import Gibbs, Pace
from trecs_core.solvers.smooth.prior import Rows, SmoothPrior
from trecs_core.solvers.smooth.settings import SMOOTH

_PACE = Pace(early_correlation=-0.5, correlation=-0.5, sweeps_per_adaptation=2)


class Smoother(Gibbs):
    """A sampler in double precision, with no copy of the cells. It begins at `start`, or else at random."""

    def __init__(
        self,
        cells: Cells,
        orders: Mapping[int, Order],
        rank: int,
        start: Model | None,
        run: Run,
        is_bounded: bool = False,
    ) -> None:
        super().__init__(_PACE, run.random)
        self._run, shape = run, cells.operator.shape
        self._cells, self._count = cells, cells.count
        self._scale = self._cells.norm / sqrt(self._count or 1) or 1.0
        self._priors = [SmoothPrior(n, orders.get(k), np.zeros(rank)) for k, n in enumerate(shape)]
        self._factors = [prior.shapes(run.random) for prior in self._priors]
        if is_bounded:
            self._factors = list(map(np.abs, self._factors))
            for prior in self._priors:
                prior.bound_below()
        self._precision = 1.0
        if start is not None:
            sizes = (start.weights / self._scale / sqrt(np.prod(shape, dtype=float))) ** (1 / len(shape))
            self._factors = [factor * sizes * sqrt(len(factor)) for factor in start.factors]
            self._precision = 1 / self._mean_square()

    @property
    def model(self) -> Model:
        return Model.from_factors(self._factors, self._scale)

    @property
    def table(self) -> Floats:
        """The factors, one below the other."""
        return np.vstack(self._factors)

    def relative_precision(self) -> sparse.csr_array:
        """The priors' precision of the flattened `table`, in units of the noise's."""
        return sparse.block_diag([each.precision() for each in self._priors], format="csr") / self._precision

    def run(self, sweeps: int) -> None:
        for _ in range(sweeps):
            self._run.step(self._sweep())

    def learn(self) -> None:
        """Draw the priors alone, each given the other factors. That does where the values fix those."""
        for mode, prior in enumerate(self._priors):
            rows = self._rows(mode)
            rows = replace(rows, values=rows.values.copy())
            for _ in range(SMOOTH.adapting):
                prior.adapt(rows, self._run.random)
            self._run.step()

    def settle(self, sweeps: int) -> None:
        """Move each factor in turn to its posterior mean."""
        for mode in list(range(len(self._priors))) * sweeps:
            rows = self._rows(mode)
            self._priors[mode].draw(rows, np.zeros((SMOOTH.passes, *rows.values.T.shape)), _PACE.correlation)
            self._factors[mode] = rows.values

    def scatter_of(self, mode: int, count: int) -> list[Floats]:
        """Draws of one factor given the others, less their mean, and as shares of its columns' lengths."""
        rows, draws = self._rows(mode), []
        rows = replace(rows, values=rows.values.copy())
        for _ in range(count):
            self._priors[mode].draw(rows, self._random.standard_normal((SMOOTH.passes, *rows.values.T.shape)))
            draws.append(rows.values / np.linalg.norm(self._factors[mode], axis=0))
        return list((draws - np.mean(draws, axis=0)) * sqrt(count / (count - 1)))

    def gains(self, mode: int) -> Floats:
        """For each component, the log Bayes factor for smoothness along the mode."""
        return self._priors[mode].gains(self._rows(mode))

    def _modes(self, adapts: bool) -> range:
        return range(len(self._priors))

    def _draw(self, mode: int, correlation: float, adapts: bool) -> None:
        self._factors[mode] = self._draw_smooth(
            self._priors[mode], self._rows(mode), SMOOTH.passes, correlation, adapts
        )

    def _draw_noise(self) -> float:
        squared = self._mean_square()
        self._precision = self._random.chisquare(self._count) / (self._count * squared)
        return sqrt(squared)

    def _mean_square(self) -> float:
        unscaled = Model(np.full(self._factors[0].shape[1], self._scale), self._factors)
        return max(self._cells.squared_misfit(unscaled) / self._scale**2 / self._count, SMOOTH.least_variance)

    def _rows(self, mode: int) -> Rows:
        cells, factor, precision = self._cells, self._factors[mode], self._precision / self._scale**2
        products = cells.operator.products(self._factors, np.full(factor.shape[1], self._scale))
        grams = self._precision * cells.curvature(
            cells.operator.offsets, np.concatenate(self._factors)
        ).row_grams(mode)
        slopes = -precision * products.gradient(
            lambda part: cells.weighted(part, cells.misfit_within(part, products)), mode
        )
        return Rows(grams, slopes, np.ascontiguousarray(factor))


def smoothed(problem: Problem, model: Model, run: Run) -> Model:
    """The most probable factors near the model's, under the problem's smoothness."""
    smoother = learnt(problem, model, run)
    smoother.settle(SMOOTH.settling)
    return smoother.model


def polished(problem: Problem, model: Model, run: Run) -> Model:
    """The same from the least-squares fit of a well-sampled array, which the priors move only a little."""
    smoother = Smoother(problem.all_cells, problem.smooth, model.rank, model, run, problem.nonnegative)
    smoother.learn()
    smoother.settle(SMOOTH.settling if problem.nonnegative else SMOOTH.settling_if_well_sampled)
    return smoother.model


def searched(problem: Problem, rank: int, run: Run) -> Model:
    """A start of this rank from random smooth factors, for values that are too few for least squares."""
    smoother = Smoother(
        problem.all_cells, problem.smooth, rank + SMOOTH.spare, None, run, problem.nonnegative
    )
    smoother.run(SMOOTH.searching)
    return without_weakest(problem, smoother.model, rank)


def posterior_draws(problem: Problem, model: Model, run: Run, count: int = SMOOTH.draws) -> list[Model]:
    """Models that the values allow as well as this one."""
    smoother, draws = learnt(problem, model, run), []
    for _ in range(count):
        smoother.run(3)
        draws.append(smoother.model)
    return draws


def learnt(problem: Problem, model: Model, run: Run) -> Smoother:
    """A chain from the model. Few values leave it more to learn, and can afford the sweeps."""
    smoother = Smoother(problem.all_cells, problem.smooth, model.rank, model, run, problem.nonnegative)
    smoother.run(SMOOTH.many_sweeps if is_sparse(problem, model.rank) else SMOOTH.few_sweeps)
    return smoother
