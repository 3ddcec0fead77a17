"""What is kept of the draws: their mean as one CP model, and their spread."""

import numpy as np
from numpy.random import Generator

from trecs_core.bayesian.chain import Chain
from trecs_core.bayesian.compression import RunningMean, smallest_within
from trecs_core.bayesian.observations import Observations
from trecs_core.bayesian.probes import Probes
from trecs_core.model import Model
from trecs_core.usage import Spread

# Odd, since overrelaxed draws swing from side to side.
_DRAWS_PER_PROBING = 3
# Components are dropped while that costs less than this share of the posterior variance, and of the noise.
_NEGLIGIBLE = 0.05


class Posterior:
    def __init__(self, data: Observations, chain: Chain, merge_sweeps: int, random: Generator) -> None:
        """Every chain that is added must have the form, offset and scale of this one."""
        self._shares, self._chain = data.shares, chain
        self._groups = [
            (modes, RunningMean([self._shares[k] for k in modes], merge_sweeps))
            for modes, _ in chain.terms.groups()
        ]
        self._seen, unseen = Probes(data, True, random), Probes(data, False, random)
        self._unseen = unseen or self._seen
        self._noise, self._draws = np.zeros(data.shape[0]), 0

    def add(self, chain: Chain) -> None:
        for (_, mean), (_, factors) in zip(self._groups, chain.expected().groups(), strict=True):
            mean.add(factors)
        if self._draws % _DRAWS_PER_PROBING == 0:
            for probes in {self._seen, self._unseen}:
                probes.add(chain)
        self._noise += chain.scale**2 / chain.noise.precisions
        self._draws += 1

    def spread(self) -> Spread:
        return Spread(1.0, self._noise / self._draws, self._seen.tables(), self._unseen.tables())

    def mean(self) -> Model:
        """Each term's components are 1 along the modes that it leaves out."""
        chain, parts = self._chain, [(modes, mean.model()) for modes, mean in self._groups]
        if chain.terms.plain:
            [(modes, product)], noise = parts, float(self._shares[0] @ self._noise) / self._draws
            tolerance = _NEGLIGIBLE * min(self._seen.variance, noise) / chain.scale**2
            parts = [(modes, smallest_within(tolerance, product, chain.terms.product(), self._shares))]
        weights = np.concatenate([*(chain.scale * part.weights for _, part in parts), [chain.offset]])
        factors, first = [np.ones((len(share), len(weights))) for share in self._shares], 0
        for modes, part in parts:
            for mode, factor in zip(modes, part.factors, strict=True):
                factors[mode][:, first : first + part.rank] = factor
            first += part.rank
        return Model(weights, factors)
