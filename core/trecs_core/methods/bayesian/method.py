"""The posterior mean of a CP model with hierarchical priors: burn in, choose, sample, compress.

After Bayesian probabilistic matrix factorisation (Salakhutdinov and Mnih, 2008) and its extension to tensors
(Xiong, Chen, Huang, Schneider and Carbonell, 2010).
"""

from dataclasses import replace
from operator import getitem

import numpy as np

from trecs_core.base.arrays import Floats, root_mean_square
from trecs_core.fitting.feature_rows import FeatureRegression
from trecs_core.fitting.fit import Fit, Stop, Uncertainty
from trecs_core.methods.base import Method, Start
from trecs_core.methods.bayesian.burn_in import BurnIn, Trial
from trecs_core.methods.bayesian.observations import Observations
from trecs_core.methods.bayesian.posterior import Posterior
from trecs_core.methods.bayesian.schedule import Schedule
from trecs_core.results.model import Model
from trecs_core.results.training import PredictiveVariance

_FEW_VALUES, _TINY = 3, 1e-100


class Bayesian(Method):
    """The mean of many draws of this rank, which takes more components. Sweeps follow a `Schedule`."""

    def fit(self, rank: int, start: Start, steps: int) -> Fit:
        problem, cells = self.problem, self.problem.cells
        assert cells is not None
        if not np.ptp(cells.values):
            return self._constant(cells.values[0])
        with self.run.stage("burn_in"):
            data, used = Observations.compacted(cells.operator.indices, cells.values)
            schedule = Schedule.of(data.shape, len(data), rank)
            first = start.model and Model(start.model.weights, list(map(getitem, start.model.factors, used)))
            trials = BurnIn(problem, data, rank, schedule, self.run).best_trials(first)
        stop: Stop = "finished"
        if trials[0].is_noise_free:  # the draws hardly differ, so a few are enough
            stop, schedule = "noise_vanished", replace(schedule, settle=1, kept=4, merge_sweeps=1)
        with self.run.stage("sample"):
            posterior = self._sample(data, trials, schedule)

        def widened(mode: int, rows: Floats) -> Floats:
            """The rows for all of a mode's indices. One without values gets the average of the others."""
            whole = np.empty((problem.shape[mode], *rows.shape[1:]))
            whole[:], whole[used[mode]] = data.shares[mode] @ rows, rows
            return whole

        with self.run.stage("compress"):
            mean, (noise, *tables) = posterior.mean(), posterior.variances()
            factors = [widened(*each) for each in enumerate(mean.factors)]
            model = Model.from_factors(self._placed(Model(mean.weights, factors), stop), mean.weights)
            seen, unseen = ([widened(*each) for each in enumerate(table)] for table in tables)
        errors, is_plain = np.mean([each.errors for each in trials], axis=0), trials[0].chain.unknowns.plain
        by_pairs = None
        if problem.is_labelled and problem.by_pairs is not problem:
            del trials, posterior
            with self.run.stage("judge"):
                burn_in = BurnIn(problem.by_pairs, data, rank, schedule, self.run.aside())
                by_pairs = burn_in.trial(is_plain, None).errors
        uncertainty = Uncertainty(errors, PredictiveVariance(1.0, widened(0, noise), seen, unseen), by_pairs)
        return Fit(problem, model, "bayesian", stop=stop, uncertainty=uncertainty)

    def _placed(self, model: Model, stop: Stop) -> list[Floats]:
        """The factors, with the rows that have few values moved towards what their features predict.

        A posterior mean is the average row plus a share n / (n + k) of the true deviation from it. The rest
        of that deviation is what the features are asked for.
        """
        factors, cells = list(model.factors), self.problem.cells
        assert cells is not None
        sizes = model.weights * np.prod([np.sqrt(np.mean(each**2, axis=0)) for each in factors], axis=0)
        for mode, prior in enumerate(self.problem.priors):
            if prior.features:
                rows = factors[mode]
                counts = np.bincount(cells.operator.indices[:, mode], minlength=len(rows))
                shares = counts / (counts + _FEW_VALUES) if stop == "finished" else 1.0 * (counts > 0)
                units = np.abs(sizes) / (np.sqrt(np.mean(rows**2, axis=0)) + _TINY) + _TINY
                deviations = (
                    (rows - counts @ rows / counts.sum()) * units / np.maximum(shares, _TINY)[:, None]
                )
                deviations[counts == 0] = 0
                predicted = FeatureRegression(prior.features, len(rows)).predicted(deviations, shares**2)
                predicted -= counts @ predicted / counts.sum()
                factors[mode] = rows + (1 - shares)[:, None] * predicted / units
        return factors

    def _sample(self, data: Observations, trials: list[Trial], schedule: Schedule) -> Posterior:
        """The chains go on with all the data, which is far quicker than starting again."""
        posterior = Posterior(data, trials[0].chain, schedule.merge_sweeps, self.run.random)
        length, size = schedule.settle + schedule.kept, root_mean_square(data.values)
        for number, trial in enumerate(trials):
            for sweep in range(length):
                self.run.advance((number + sweep / length) / len(trials), trial.chain.sweep(data) / size)
                if sweep >= schedule.settle:
                    posterior.add(trial.chain)
        return posterior

    def _constant(self, value: float) -> Fit:
        shape = self.problem.shape
        model = Model.from_factors([np.ones((length, 1)) for length in shape], value)
        nothing = [np.zeros(length) for length in shape]
        uncertainty = Uncertainty(np.zeros(1), PredictiveVariance(1.0, nothing[0], nothing, nothing))
        return Fit(self.problem, model, "bayesian", stop="noise_vanished", uncertainty=uncertainty)
