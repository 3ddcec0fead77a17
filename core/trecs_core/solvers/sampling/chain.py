"""The Gibbs sampler of the Bayesian method, in single precision."""

from collections.abc import Iterator

import numpy as np
from numpy.random import Generator

from trecs_core.base.arrays import Floats, RowNumbers, Singles
from trecs_core.results.model import Model
from trecs_core.solvers.sampling.forms import Form
from trecs_core.solvers.sampling.gibbs import Gibbs, Pace
from trecs_core.solvers.sampling.noise import Noise
from trecs_core.solvers.sampling.normals import normals
from trecs_core.solvers.sampling.observations import Observations
from trecs_core.solvers.sampling.priors import RowPrior
from trecs_core.solvers.sampling.row_draws import draw_rows, row_systems
from trecs_core.solvers.sampling.unknowns import Unknowns
from trecs_core.solvers.smooth.prior import SmoothPrior

_PACE = Pace(0.0, -0.8, 3)
# A smooth factor is drawn column by column, in an odd number of passes, since overrelaxed draws swing. Many
# values to a row tie the columns together, and make two more passes cheap beside the rows' systems.
_FEW_PASSES, _MORE_PASSES, _MANY_VALUES = 3, 5, 64
# Rows with this many values each barely move, so their mode is drawn only every few sweeps. So is smoothness.
_FIRM = 10_000
# What the priors first expect of an entry. A context nudges the product around 1; other modes carry it.
_VARIANCE, _CONTEXT_VARIANCE = 0.1, 0.02
# The spread of the first rows. A product that starts too small takes its prior with it, and both stay near 0.
_START, _CONTEXT_START, _PLAIN_START = 0.35, 0.1, 1.0
# The weight of the belief that a row's entries are uncorrelated. Ratings are too noisy to show otherwise.
_RATING_ROWS, _PLAIN_ROWS = 4.0, 1.0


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
            self._normals.append(normals(len(block), len(own), random))
            is_context, centre = mode >= 2 and not form.plain, np.zeros(len(own))
            centre[:rank] = is_context
            spread = _PLAIN_START if form.plain else _CONTEXT_START if is_context else _START
            if mode in form.smooth:
                self._priors.append(prior := SmoothPrior(len(block), form.smooth[mode], centre))
                block[:, own] = centre + spread * prior.shapes(random)
            else:
                variance = _CONTEXT_VARIANCE if is_context else _VARIANCE
                rows_per_entry = _PLAIN_ROWS if form.plain else _RATING_ROWS
                self._priors.append(RowPrior(len(block), centre, variance, rows_per_entry, random))
                block[:, own] = random.normal(centre, spread, (len(block), len(own)))

    def _go_on_from(self, factors: list[Floats]) -> None:
        for block, factor in zip(self.unknowns.blocks, factors, strict=True):
            block[:, : self.unknowns.rank] *= _CONTEXT_START  # so that the spare components do not drown it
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

    def sweep(self, data: Observations) -> float:
        """Draw the unknowns from this data, and give the root mean square of the errors on it."""
        self._data = data
        if self._weighed not in (None, len(data)):
            self._draw_noise()
        return self._sweep()

    def _modes(self, adapts: bool) -> list[int]:
        *others, longest = self._turns
        return [*(k for k in others if adapts or len(self._data) < _FIRM * self._shape[k]), longest]

    def _draw(self, mode: int, correlation: float, adapts: bool) -> None:
        prior, block, own = self._priors[mode], self.unknowns.blocks[mode], self.unknowns.own[mode]
        given = self.unknowns, mode, self._data, self._values, self.noise.weights
        if isinstance(prior, RowPrior):
            self._means = draw_rows(*given, prior.draw(block, own), next(self._normals[mode]), correlation)
        else:
            passes = _FEW_PASSES if len(self._data) < _MANY_VALUES * len(block) else _MORE_PASSES
            block[:, own] = self._draw_smooth(prior, row_systems(*given), passes, correlation, adapts)
            self._means = block

    def _draw_noise(self) -> float:
        self._weighed = len(self._data)
        return self.scale * self.noise.draw(self.unknowns, self._data, self._values, self._random)
