"""The posterior mean of a CP model with hierarchical priors: burn in, choose, sample, compress.

After Bayesian probabilistic matrix factorisation (Salakhutdinov and Mnih, 2008) and its extension to tensors
(Xiong, Chen, Huang, Schneider and Carbonell, 2010).
"""

from dataclasses import replace
from operator import getitem

import numpy as np

from trecs_core.base.arrays import Floats, root_mean_square
from trecs_core.evaluation.variance import Claim, Probes
from trecs_core.goals.components.fit import Fit, Stop, Uncertainty
from trecs_core.goals.components.method import Method, Start
from trecs_core.goals.values.burn_in import BurnIn
from trecs_core.goals.values.posterior import Draws, Posterior
from trecs_core.goals.values.schedule import Schedule
from trecs_core.request.request import grown_rank
from trecs_core.results.model import Model
from trecs_core.solvers.algebra.feature_rows import FeatureRegression
from trecs_core.solvers.sampling.observations import Observations, row_numbers
from trecs_core.solvers.sampling.turns import Task, Turns

_FEW_VALUES, _TINY = 3, 1e-100
# Smooth columns are drawn one by one, so on exact data their error falls only slowly below this.
_ALL_BUT_NO_NOISE = 5e-3


class Bayesian(Method):
    """The mean of many draws of this rank, which takes more components. Sweeps follow a `Schedule`."""

    def fit(self, rank: int, start: Start, steps: int) -> Fit:
        problem, cells = self.problem, self.problem.cells
        assert cells is not None
        if not np.ptp(cells.values):
            return self._constant(cells.values[0])
        with self.run.stage("burn_in"):
            whole = {mode: problem.shape[mode] for mode in problem.smooth}
            data, used = Observations.compacted(cells.operator.indices, cells.values, whole)
            schedule, highest = (
                Schedule.of(data.shape, len(data), rank, problem.is_array),
                self._highest(rank),
            )
            first = start.model and Model(start.model.weights, list(map(getitem, start.model.factors, used)))
            trials = BurnIn(problem, data, rank, highest, schedule, self.run).best_trials(first)
        errors, form = np.array([each.errors for each in trials]), trials[0].chain.form
        stop: Stop = "finished"
        if trials[0].is_noise_free:  # the draws hardly differ, so a few are enough
            stop, schedule = "noise_vanished", replace(schedule, settle=1, kept=4)
        else:
            schedule = schedule.for_errors(errors)
        with self.run.stage("sample"):
            probes = Probes.of(problem, self.run.random)
            users = np.outer(np.arange(problem.shape[0]), np.arange(len(used)) == 0)
            placed = row_numbers(probes.cells, used)
            noisy = placed if problem.is_array else row_numbers(users, used)
            posterior = self._sampled(
                data, [Draws(data, each.chain, placed, noisy) for each in trials], schedule
            )

        def widened(mode: int, rows: Floats) -> Floats:
            """The rows for all of a mode's indices. One that the chains lack gets the others' average."""
            whole = np.empty((problem.shape[mode], *rows.shape[1:]))
            whole[:], whole[used[mode]] = data.shares[mode] @ rows, rows
            return whole

        with self.run.stage("compress"):
            mean = posterior.mean()
            factors = [widened(*each) for each in enumerate(mean.factors)]
            model = Model.from_factors(self._placed(Model(mean.weights, factors), stop), mean.weights)
        claimed = np.mean([each.variances for each in trials], axis=0) + errors.var(axis=0)
        if problem.is_array:
            claim = Claim(claimed, probes, posterior.variances + posterior.noise, np.zeros(len(users)))
        else:
            claim = Claim(claimed, probes, posterior.variances, widened(0, posterior.noise[used[0]]))
        if problem.smooth and root_mean_square(errors) < _ALL_BUT_NO_NOISE * data.spread_around(0.0):
            stop = "noise_vanished"
        by_pairs = None
        if problem.by_pairs is not problem:
            del trials, posterior
            with self.run.stage("judge"):
                by_pairs = (
                    BurnIn(problem.by_pairs, data, rank, rank, schedule, self.run.aside()).trial(form).errors
                )
        return Fit(
            problem,
            model,
            "bayesian",
            stop=stop,
            uncertainty=Uncertainty(errors.mean(axis=0), claim, by_pairs),
        )

    def _highest(self, rank: int) -> int:
        """The rank that the product may grow to."""
        may_grow = self.options.rank == "auto" and self.problem.is_array
        return grown_rank(self.problem.shape, self.problem.count, rank) if may_grow else rank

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

    def _sampled(self, data: Observations, draws: list[Draws], schedule: Schedule) -> Posterior:
        """The chains go on with all the data, which is far quicker than starting again."""
        length, size = schedule.settle + schedule.kept, data.spread_around(0.0)

        def sample(own: Draws) -> Task[Draws]:
            for sweep in range(length):
                yield own.chain.sweep(data)
                if sweep >= schedule.settle:
                    own.add()
            own.finish()
            return own

        def announce(sweeps: int, error: float) -> None:
            self.run.advance(sweeps / (length * len(draws)), error / size)

        return Posterior(Turns(announce, not schedule.is_thrifty).answers(list(map(sample, draws))))

    def _constant(self, value: float) -> Fit:
        shape = self.problem.shape
        model = Model.from_factors([np.ones((length, 1)) for length in shape], value)
        probes, none = Probes.of(self.problem, self.run.random), np.zeros(self.problem.split[1].count)
        uncertainty = Uncertainty(none, Claim(none, probes, np.zeros(len(probes.cells)), np.zeros(shape[0])))
        return Fit(self.problem, model, "bayesian", stop="noise_vanished", uncertainty=uncertainty)
