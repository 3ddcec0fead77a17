"""One Gibbs sampler."""

from math import sqrt

import numpy as np
from numpy.random import Generator

from trecs_core.base.arrays import Floats, RowNumbers
from trecs_core.kernels.float_lanes import Singles
from trecs_core.methods.bayesian.normals import Normals
from trecs_core.methods.bayesian.observations import Observations
from trecs_core.methods.bayesian.priors import Noise, RowPrior
from trecs_core.methods.bayesian.row_draws import draw_rows
from trecs_core.methods.bayesian.unknowns import Unknowns
from trecs_core.results.model import Model

# Overrelaxation (Adler, 1981): each draw has this correlation with the one before. It keeps the
# posterior, and crosses the narrow valleys of a factor model in far fewer sweeps.
_CORRELATION = -0.8
# The first sweeps are plain Gibbs, since the rows have far to go.
_FIRST_SWEEPS = 10
# Rows with this many values each barely move, so their mode is drawn only every few sweeps.
_FIRM, _SWEEPS_PER_FIRM_DRAW = 10_000, 3
# What the priors first expect of an entry. A context nudges the product around 1; other modes carry it.
_VARIANCE, _CONTEXT_VARIANCE = 0.1, 0.02
# The spread of the first rows. A product that starts too small takes its prior with it, and both stay near 0.
_START, _CONTEXT_START, _PLAIN_START = 0.35, 0.1, 1.0


class Chain:
    """A Markov chain. It fits (values − offset) / scale, and answers in the units of the values."""

    def __init__(
        self, data: Observations, rank: int, plain: bool, start: Model | None, random: Generator
    ) -> None:
        self.unknowns, self.noise = Unknowns(data.shape, rank, plain), Noise(data.shape[0], alike=plain)
        self.offset = 0.0 if plain else float(data.values.mean())
        self.scale = sqrt(np.mean((data.values - self.offset) ** 2)) or 1.0
        self._random, self._sweeps, self._priors = random, 0, []
        self._normals = [
            Normals(n, len(own), random) for n, own in zip(data.shape, self.unknowns.own, strict=True)
        ]
        longest = int(np.argmax(data.shape))
        self._turns = [*(mode for mode in range(len(data.shape)) if mode != longest), longest]
        self._means = self.unknowns.blocks[longest]
        self._values: tuple[Observations, Singles] | None = None
        for mode, (block, own) in enumerate(zip(self.unknowns.blocks, self.unknowns.own, strict=True)):
            is_context, centre = mode >= 2 and not plain, np.zeros(len(own))
            centre[:rank] = is_context
            spread = _PLAIN_START if plain else _CONTEXT_START if is_context else _START
            block[:, own] = random.normal(centre, spread, (len(block), len(own)))
            self._priors.append(RowPrior(centre, _CONTEXT_VARIANCE if is_context else _VARIANCE))
            if start is not None:  # its spare components begin small, so that they do not drown it
                block[:, :rank] *= _CONTEXT_START
                known = start.factors[mode] * (start.weights / self.scale) ** (1 / len(data.shape))
                block[:, : start.rank] = known

    def at(self, cells: RowNumbers) -> Floats:
        return self.offset + self.scale * self.unknowns.at(cells)

    def expected(self) -> Unknowns:
        """The draw, with the mode that was drawn last at its conditional mean.

        These have the same average as the draws, and far less scatter (Rao-Blackwellisation).
        """
        return self.unknowns.with_block(self._turns[-1], self._means)

    def expected_at(self, cells: RowNumbers) -> Floats:
        return self.offset + self.scale * self.expected().at(cells)

    def sweep(self, data: Observations) -> float:
        """Draw the unknowns in turn, and give the root mean square of the errors on the data."""
        unknowns, values = self.unknowns, self._standardised(data)
        weights = np.sqrt(self.noise.precisions).astype(np.float32)
        is_early = self._sweeps < _FIRST_SWEEPS
        is_thorough = is_early or self._sweeps % _SWEEPS_PER_FIRM_DRAW == 0
        for mode in self._turns:
            if is_thorough or len(data) < _FIRM * data.shape[mode] or mode == self._turns[-1]:
                prior = self._priors[mode].draw(unknowns.rows(mode), self._random)
                normals, correlation = self._normals[mode].draw(), 0.0 if is_early else _CORRELATION
                self._means = draw_rows(unknowns, mode, data, values, weights, prior, normals, correlation)
        squares = unknowns.squared_errors(data, values)
        self.noise.draw(squares, data.counts[0], self._random)
        self._sweeps += 1
        return self.scale * sqrt(squares.sum() / len(data))

    def _standardised(self, data: Observations) -> Singles:
        if self._values is None or self._values[0] is not data:
            self._values = data, ((data.values - self.offset) / self.scale).astype(np.float32)
        return self._values[1]
