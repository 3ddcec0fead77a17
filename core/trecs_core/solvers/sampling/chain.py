"""The Gibbs sampler of the Bayesian method, in single precision."""

from collections.abc import Iterator

import numpy as np
from numpy.random import Generator

from trecs_core.base.arrays import Floats, Indices, RowNumbers, Singles
from trecs_core.results.model import Model
from trecs_core.solvers.sampling.forms import Form
from trecs_core.solvers.sampling.gibbs import Gibbs, Pace
from trecs_core.solvers.sampling.noise import Noise
from trecs_core.solvers.sampling.observations import Observations
from trecs_core.solvers.sampling.priors import RowPrior
from trecs_core.solvers.sampling.row_draws import draw_rows, row_systems, standard_normals
from trecs_core.solvers.sampling.settings import CHAIN
from trecs_core.solvers.sampling.unknowns import Unknowns
from trecs_core.solvers.smooth.prior import SmoothPrior

# The early sweeps are plain Gibbs, since the rows have far to go.
_PACE = Pace(early_correlation=0.0, correlation=-0.8, sweeps_per_adaptation=3)


class Chain(Gibbs):
    """A Markov chain. It fits (values − offset) / scale, and answers in the units of the values."""

    def __init__(
        self, data: Observations, rank: int, form: Form, start: Model | None, random: Generator
    ) -> None:
        super().__init__(_PACE, random)
        self.form, self._shape, self._data = form, data.shape, data
        self.noise = Noise(data.shape, form.noisy_modes(len(data.shape)), form.noise == "heavy_tailed")
        # How many values the noise was last drawn from. The first rows are too far off to tell it.
        self._weighed: int | None = None
        self.offset = 0.0 if form.plain else float(data.values.mean())
        self.scale = data.spread_around(self.offset) or 1.0
        longest = int(np.argmax(data.shape))
        self._turns = [*(mode for mode in range(len(data.shape)) if mode != longest), longest]
        self._values = data.standardised(self.offset, self.scale)
        self._begin(rank)
        if start is not None:
            sizes = (start.weights / self.scale) ** (1 / len(data.shape))
            self._go_on_from([factor * sizes for factor in start.factors])

    def grow(self, rank: int) -> None:
        """Add components to a plain chain. The first keep what the data share, and these take the rest."""
        factors, priors = self.unknowns.product().factors, self._priors
        self._begin(rank)
        self._go_on_from(factors)
        for prior, before in zip(self._priors, priors, strict=True):
            if isinstance(prior, SmoothPrior) and isinstance(before, SmoothPrior):
                prior.take_over(before)

    def _begin(self, rank: int) -> None:
        """Make the priors, and random rows."""
        form, random, self._sweeps = self.form, self._random, 0
        self.unknowns, self._priors = Unknowns(self._shape, rank, form.plain), list[RowPrior | SmoothPrior]()
        self._normals, self._means = list[Iterator[Singles]](), self.unknowns.blocks[self._turns[-1]]
        for mode, (block, own) in enumerate(zip(self.unknowns.blocks, self.unknowns.own, strict=True)):
            self._normals.append(standard_normals(len(block), len(own), random))
            is_context, centre = mode >= 2 and not form.plain, np.zeros(len(own))
            centre[:rank] = is_context
            spread = CHAIN.plain_start if form.plain else CHAIN.context_start if is_context else CHAIN.start
            if mode in form.smooth:
                self._priors.append(prior := SmoothPrior(len(block), form.smooth[mode], centre))
                block[:, own] = centre + spread * prior.shapes(random)
            else:
                variance = CHAIN.context_variance if is_context else CHAIN.variance
                rows_per_entry = CHAIN.plain_rows if form.plain else CHAIN.rating_rows
                self._priors.append(RowPrior(len(block), centre, variance, rows_per_entry, random))
                block[:, own] = random.normal(centre, spread, (len(block), len(own)))

    def _go_on_from(self, factors: list[Floats]) -> None:
        for block, factor in zip(self.unknowns.blocks, factors, strict=True):
            # Spare components start small, so that they do not drown it.
            block[:, : self.unknowns.rank] *= CHAIN.context_start
            block[:, : factor.shape[1]] = factor

    def at(self, cells: RowNumbers) -> Floats:
        return self.offset + self.scale * self.unknowns.at(cells)

    def expected(self) -> Singles:
        """The table, with the mode that was drawn last at its conditional mean, unless that is smooth.

        These have the same average as the draws, and far less scatter (Rao-Blackwellisation).
        """
        return self.unknowns.with_block(self._turns[-1], self._means)

    def expected_at(self, cells: RowNumbers) -> Floats:
        return self.offset + self.scale * self.unknowns.at(cells, self.expected())

    def noise_at(self, cells: RowNumbers) -> Floats:
        """The variance of the noise."""
        return self.scale**2 * self.noise.variances(cells)

    def deviations_of(self, positions: Indices) -> Floats:
        """The standard deviation of these values' noise, in a form where each has its own."""
        return self.scale / self.noise.weights[positions].astype(float)

    def set_values(self, positions: Indices, values: Floats) -> None:
        """For all chains on its data, which share them."""
        self._values[positions] = (values - self.offset) / self.scale

    def sweep(self, data: Observations) -> float:
        """Draw the unknowns from this data, and give the root mean square of the errors on it."""
        self._data = data
        if self._weighed not in (None, len(data)):
            self._draw_noise()
        return self._sweep()

    def _modes(self, adapts: bool) -> list[int]:
        *others, longest = self._turns
        return [
            *(k for k in others if adapts or len(self._data) < CHAIN.settled_row * self._shape[k]),
            longest,
        ]

    def _draw(self, mode: int, correlation: float, adapts: bool) -> None:
        prior, block, own = self._priors[mode], self.unknowns.blocks[mode], self.unknowns.own[mode]
        given = self.unknowns, mode, self._data, self._values, self.noise.weights
        if isinstance(prior, RowPrior):
            self._means = draw_rows(*given, prior.draw(block, own), next(self._normals[mode]), correlation)
        else:
            passes = (
                CHAIN.few_passes if len(self._data) < CHAIN.many_values * len(block) else CHAIN.more_passes
            )
            block[:, own] = self._draw_smooth(prior, row_systems(*given), passes, correlation, adapts)
            self._means = block

    def _draw_noise(self) -> float:
        self._weighed = len(self._data)
        return self.scale * self.noise.draw(self.unknowns, self._data, self._values, self._random)
