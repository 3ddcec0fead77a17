"""What is kept of the draws: their mean as one CP model, and their variance."""

from collections.abc import Sequence

import numpy as np

from trecs_core.base.arrays import Floats, RowNumbers, Singles
from trecs_core.evaluation.variance import Moments
from trecs_core.goals.values.bayesian.compression import RunningMean, is_full, pooled, smallest_within
from trecs_core.goals.values.settings import BAYESIAN
from trecs_core.results.model import Model
from trecs_core.solvers.sampling.chain import Chain
from trecs_core.solvers.sampling.observations import Observations


class Draws:
    """Those of one chain. The variance is measured at the `probes`, and the `noise` at the `noisy` cells."""

    def __init__(self, data: Observations, chain: Chain, probes: RowNumbers, noisy: RowNumbers) -> None:
        self.chain, self.shares, self._probes, self._noisy = chain, data.shares, probes, noisy
        self.given = data.cells[:: 1 + len(data) // BAYESIAN.given_probes].copy()
        self.at_probes, self.at_given, self.noise = (
            Moments(len(each)) for each in (probes, self.given, noisy)
        )
        self.probings, self._count, self._tables = 0, 0, list[Singles]()
        self._means: list[tuple[tuple[int, ...], RunningMean]] = []
        self.terms: list[tuple[tuple[int, ...], Model]] = []

    def add(self) -> None:
        """Keep the chain's present draw."""
        chain = self.chain
        self._tables.append(chain.expected())
        if len(self._tables) == BAYESIAN.batch or is_full(len(self._tables), len(self._tables[0])):
            self._hand_over()
        if self._count % BAYESIAN.draws_per_probing == 0:
            self.at_probes.add(chain.at(self._probes))
            self.at_given.add(chain.at(self.given))
            self.noise.add(chain.noise_at(self._noisy))
            self.probings += 1
        self._count += 1

    def finish(self) -> None:
        """Merge the draws that wait, and fill `terms` with the mean of each term and its modes."""
        if self._tables:
            self._hand_over()
        self.terms = [(modes, mean.model()) for modes, mean in self._means]

    def _hand_over(self) -> None:
        tables, self._tables = self._tables, []
        for number, (modes, factors) in enumerate(self.chain.unknowns.groups(tables)):
            if number == len(self._means):
                rank = 2 * factors[0].shape[1] // len(tables)
                self._means.append((modes, RunningMean([self.shares[k] for k in modes], rank)))
            self._means[number][1].add(factors, len(tables))


class Posterior:
    """Equally many draws of each of some chains, which have the same form, offset and scale."""

    def __init__(self, draws: Sequence[Draws]) -> None:
        self._draws, self._shares = draws, draws[0].shares
        self.variances = self._variances([each.at_probes for each in draws])  # without the noise
        self.noise: Floats = np.mean([each.noise.mean for each in draws], axis=0)

    def _variances(self, parts: Sequence[Moments]) -> Floats:
        count, chains = self._draws[0].probings, len(parts)
        within = np.mean([each.variances for each in parts], axis=0)
        between = np.var([each.mean for each in parts], axis=0)
        return ((count - 1) * within + count * between) * chains / max(count * chains - 1, 1)

    def mean(self) -> Model:
        """The mean of the draws. Each term's components are 1 along the modes that it leaves out."""
        given, chain = self._draws[0].given, self._draws[0].chain
        parts = [
            (modes, pooled([each.terms[number][1] for each in self._draws], [self._shares[k] for k in modes]))
            for number, (modes, _) in enumerate(self._draws[0].terms)
        ]
        if chain.unknowns.plain:
            [(modes, product)], noise = parts, 1 / np.mean(1 / chain.noise_at(given))
            variance = self._variances([each.at_given for each in self._draws]).mean()
            tolerance = BAYESIAN.negligible * min(variance, noise) / chain.scale**2
            parts = [(modes, smallest_within(tolerance, product, chain.unknowns.product(), self._shares))]
        weights = np.concatenate([*(chain.scale * part.weights for _, part in parts), [chain.offset]])
        factors, first = [np.ones((len(share), len(weights))) for share in self._shares], 0
        for modes, part in parts:
            for mode, factor in zip(modes, part.factors, strict=True):
                factors[mode][:, first : first + part.rank] = factor
            first += part.rank
        return Model(weights, factors)
