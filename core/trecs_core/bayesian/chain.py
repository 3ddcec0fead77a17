"""One Gibbs sampler."""

from math import sqrt

import numpy as np
from numpy.random import Generator

from trecs_core.arrays import Floats
from trecs_core.bayesian.compression import smallest_within
from trecs_core.bayesian.normals import Normals
from trecs_core.bayesian.observations import Cells, Observations
from trecs_core.bayesian.priors import Noise, RowPrior
from trecs_core.bayesian.rows import draw_rows
from trecs_core.bayesian.singles import Singles
from trecs_core.bayesian.terms import Terms

# Overrelaxation (Adler, 1981): each draw has this correlation with the one before. It keeps the
# posterior, and crosses the narrow valleys of a factor model in far fewer sweeps.
_CORRELATION = -0.8
# The first sweeps are plain Gibbs, since the rows have far to go.
_FIRST_SWEEPS = 10
_SWEEPS_PER_FIRM_DRAW = 3
# What the priors first expect of an entry. A context nudges the product around 1; other modes carry it.
_VARIANCE, _CONTEXT_VARIANCE = 0.1, 0.02
# The spread of the first rows. A product that starts too small takes its prior with it, and both stay near 0.
_START, _CONTEXT_START, _PLAIN_START = 0.35, 0.1, 1.0


class Chain:
    """It fits (values − offset) / scale, and answers in the units of the values."""

    def __init__(self, data: Observations, rank: int, plain: bool, firm: int, random: Generator) -> None:
        self.terms, self.noise = Terms(data.shape, rank, plain), Noise(data.shape[0], alike=plain)
        self.offset = 0.0 if plain else float(data.values.mean())
        self.scale = sqrt(np.mean((data.values - self.offset) ** 2)) or 1.0
        self._firm, self._random, self._sweeps, self._priors = firm, random, 0, []
        self._normals = [
            Normals(n, len(own), random) for n, own in zip(data.shape, self.terms.own, strict=True)
        ]
        longest = int(np.argmax(data.shape))
        self._turns = [*(mode for mode in range(len(data.shape)) if mode != longest), longest]
        self._means = self.terms.blocks[longest]
        self._values: tuple[Observations, Singles] | None = None
        for mode, (block, own) in enumerate(zip(self.terms.blocks, self.terms.own, strict=True)):
            is_context, centre = mode >= 2 and not plain, np.zeros(len(own))
            centre[:rank] = is_context
            spread = _PLAIN_START if plain else _CONTEXT_START if is_context else _START
            block[:, own] = random.normal(centre, spread, (len(block), len(own)))
            self._priors.append(RowPrior(centre, _CONTEXT_VARIANCE if is_context else _VARIANCE))

    def at(self, cells: Cells) -> Floats:
        return self.offset + self.scale * self.terms.at(cells)

    def expected(self) -> Terms:
        """The draw, with the mode that was drawn last at its conditional mean.

        These have the same average as the draws, and far less scatter (Rao-Blackwellisation).
        """
        return self.terms.with_block(self._turns[-1], self._means)

    def expected_at(self, cells: Cells) -> Floats:
        return self.offset + self.scale * self.expected().at(cells)

    def sweep(self, data: Observations) -> float:
        """Draw the unknowns in turn, and give the root mean square of the errors on the data."""
        terms, values = self.terms, self._standardised(data)
        weights = np.sqrt(self.noise.precisions).astype(np.float32)
        is_early = self._sweeps < _FIRST_SWEEPS
        is_thorough = is_early or self._sweeps % _SWEEPS_PER_FIRM_DRAW == 0
        for mode in self._turns:
            if is_thorough or len(data) < self._firm * data.shape[mode] or mode == self._turns[-1]:
                prior = self._priors[mode].draw(terms.rows(mode), self._random)
                normals, correlation = self._normals[mode].draw(), 0.0 if is_early else _CORRELATION
                self._means = draw_rows(terms, mode, data, values, weights, prior, normals, correlation)
        squares = terms.squared_errors(data, values)
        self.noise.draw(squares, data.counts[0], self._random)
        self._sweeps += 1
        return self.scale * sqrt(squares.sum() / len(data))

    def rank_within(self, error: float, data: Observations) -> int | None:
        """How few components give the current draw to within this error. Only the plain form can tell."""
        if not self.terms.plain:
            return None
        draw = self.terms.product()
        return smallest_within((error / self.scale) ** 2, draw, draw, data.shares).rank

    def _standardised(self, data: Observations) -> Singles:
        if self._values is None or self._values[0] is not data:
            self._values = data, ((data.values - self.offset) / self.scale).astype(np.float32)
        return self._values[1]
