"""What is kept of the draws: their mean as one CP model, and their variance."""

import numpy as np

from trecs_core.base.arrays import Floats, RowNumbers
from trecs_core.fitting.variance import Moments
from trecs_core.methods.bayesian.chain import Chain
from trecs_core.methods.bayesian.compression import RunningMean, smallest_within
from trecs_core.methods.bayesian.observations import Observations
from trecs_core.results.model import Model

# Odd, since overrelaxed draws swing from side to side.
_DRAWS_PER_PROBING = 3
_GIVEN_PROBES = 10_000
# Components are dropped while that costs less than this share of the posterior variance, and of the noise.
_NEGLIGIBLE = 0.05


class Posterior:
    def __init__(
        self, data: Observations, chain: Chain, probes: RowNumbers, noisy: RowNumbers, merge_sweeps: int
    ) -> None:
        """Start with no draws. Every chain that is added must have this one's form, offset and scale.

        The variance is measured at the `probes`, and the `noise` at the `noisy` cells.
        """
        self._shares, self._chain, self._probes, self._draws = data.shares, chain, probes, 0
        self._groups = [
            (modes, RunningMean([self._shares[k] for k in modes], merge_sweeps))
            for modes, _ in chain.unknowns.groups()
        ]
        self._given = data.cells[:: 1 + len(data) // _GIVEN_PROBES].copy()
        self._at_probes, self._at_given = Moments(len(probes)), Moments(len(self._given))
        self._noisy, self.noise = noisy, Moments(len(noisy))

    def add(self, chain: Chain) -> None:
        for (_, mean), (_, factors) in zip(self._groups, chain.expected().groups(), strict=True):
            mean.add(factors)
        if self._draws % _DRAWS_PER_PROBING == 0:
            self._at_probes.add(chain.at(self._probes))
            self._at_given.add(chain.at(self._given))
            self.noise.add(chain.noise_at(self._noisy))
        self._draws += 1

    @property
    def variances(self) -> Floats:
        """At the probes, without the noise."""
        return self._at_probes.variances

    def mean(self) -> Model:
        """The mean of the draws. Each term's components are 1 along the modes that it leaves out."""
        chain, parts = self._chain, [(modes, mean.model()) for modes, mean in self._groups]
        if chain.unknowns.plain:
            [(modes, product)], noise = parts, 1 / np.mean(1 / chain.noise_at(self._given))
            tolerance = _NEGLIGIBLE * min(self._at_given.variances.mean(), noise) / chain.scale**2
            parts = [(modes, smallest_within(tolerance, product, chain.unknowns.product(), self._shares))]
        weights = np.concatenate([*(chain.scale * part.weights for _, part in parts), [chain.offset]])
        factors, first = [np.ones((len(share), len(weights))) for share in self._shares], 0
        for modes, part in parts:
            for mode, factor in zip(modes, part.factors, strict=True):
                factors[mode][:, first : first + part.rank] = factor
            first += part.rank
        return Model(weights, factors)
