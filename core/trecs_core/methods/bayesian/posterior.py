"""What is kept of the draws: their mean as one CP model, and their variance."""

import numpy as np
from numpy.random import Generator

from trecs_core.base.arrays import Floats
from trecs_core.fitting.variance import Probes
from trecs_core.methods.bayesian.chain import Chain
from trecs_core.methods.bayesian.compression import RunningMean, smallest_within
from trecs_core.methods.bayesian.observations import Observations
from trecs_core.results.model import Model

# Odd, since overrelaxed draws swing from side to side.
_DRAWS_PER_PROBING = 3
# Components are dropped while that costs less than this share of the posterior variance, and of the noise.
_NEGLIGIBLE = 0.05


class Posterior:
    def __init__(self, data: Observations, chain: Chain, merge_sweeps: int, random: Generator) -> None:
        """Start with no draws. Every chain that is added must have this one's form, offset and scale."""
        self._shares, self._chain = data.shares, chain
        self._groups = [
            (modes, RunningMean([self._shares[k] for k in modes], merge_sweeps))
            for modes, _ in chain.unknowns.groups()
        ]
        self._seen, self._unseen = (Probes(data.shape, data.cells, seen, random) for seen in (True, False))
        self._noise, self._draws = np.zeros(data.shape[0]), 0

    def add(self, chain: Chain) -> None:
        for (_, mean), (_, factors) in zip(self._groups, chain.expected().groups(), strict=True):
            mean.add(factors)
        if self._draws % _DRAWS_PER_PROBING == 0:
            for probes in (self._seen, self._unseen):
                probes.add(chain.at(probes.cells))
        self._noise += chain.scale**2 / chain.noise.precisions
        self._draws += 1

    def variances(self) -> tuple[Floats, list[Floats], list[Floats]]:
        """The noise of each user, and the posterior variance's tables for seen and for unseen pairs."""
        return self._noise / self._draws, self._seen.tables(), self._unseen.tables()

    def mean(self) -> Model:
        """The mean of the draws. Each term's components are 1 along the modes that it leaves out."""
        chain, parts = self._chain, [(modes, mean.model()) for modes, mean in self._groups]
        if chain.unknowns.plain:
            [(modes, product)], noise = parts, float(self._shares[0] @ self._noise) / self._draws
            tolerance = _NEGLIGIBLE * min(self._seen.variance, noise) / chain.scale**2
            parts = [(modes, smallest_within(tolerance, product, chain.unknowns.product(), self._shares))]
        weights = np.concatenate([*(chain.scale * part.weights for _, part in parts), [chain.offset]])
        factors, first = [np.ones((len(share), len(weights))) for share in self._shares], 0
        for modes, part in parts:
            for mode, factor in zip(modes, part.factors, strict=True):
                factors[mode][:, first : first + part.rank] = factor
            first += part.rank
        return Model(weights, factors)
