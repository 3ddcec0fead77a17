"""The posterior mean of a CP model with hierarchical priors: burn in, choose, sample, compress.

After Bayesian probabilistic matrix factorisation (Salakhutdinov and Mnih, 2008) and its extension to tensors
(Xiong, Chen, Huang, Schneider and Carbonell, 2010).
"""

from dataclasses import dataclass, replace
from math import inf
from operator import getitem

import numpy as np

from trecs_core.base.arrays import Floats, root_mean_square
from trecs_core.evaluation.holdout import Holdout
from trecs_core.evaluation.variance import Probes, UncalibratedVariance
from trecs_core.goals.components.context import Context
from trecs_core.goals.values.admission import grown_rank, is_grid, sampled_rank
from trecs_core.goals.values.bayesian.burn_in import BurnIn, Trial
from trecs_core.goals.values.bayesian.posterior import Draws, Posterior
from trecs_core.goals.values.bayesian.schedule import Schedule
from trecs_core.goals.values.settings import VALUES
from trecs_core.problem.problem import Problem
from trecs_core.results.model import Model
from trecs_core.solvers.algebra.feature_rows import FeatureRegression
from trecs_core.solvers.run import Run
from trecs_core.solvers.sampling.forms import Form
from trecs_core.solvers.sampling.observations import Observations, row_numbers
from trecs_core.solvers.sampling.turns import Task, Turns

_TINY = 1e-100
_LEAST_PRECISION = 1e-20  # so that its inverse fits in single precision


@dataclass(frozen=True, eq=False)
class PosteriorMean:
    """The mean of many draws, which has more components than each, and what the draws say of its errors.

    Attributes:
        errors: On the held-out values, in the problem's units.
        errors_by_pairs: The same on `Holdouts.of_unseen_pairs`.
        is_noise_free: Whether the noise vanished, so that least squares may find an exact fit.
        form: What the chains assumed, if any ran.
        trained: For a grid, the mean without the held-out values.
    """

    problem: Problem
    model: Model
    errors: Floats
    errors_by_pairs: Floats
    variance: UncalibratedVariance
    is_noise_free: bool
    form: Form | None = None
    trained: Floats | None = None


def posterior_mean(context: Context, start: Model | None) -> PosteriorMean:
    """That of the context's problem, which is single cells. One chain begins at `start`."""
    problem, run, cells = context.problem, context.run, context.problem.all_cells
    if not np.ptp(cells.values):
        return _constant(context, cells.values[0])
    with run.stage("burn_in"):
        sampler, holdout = Sampler(context), context.holdouts.of(problem)
        highest = grown_rank(context.request) if problem.is_array else sampler.rank
        first = start and Model(start.weights, list(map(getitem, start.factors, sampler.used)))
        trials = (burn_in := sampler.burn_in(holdout, run)).best_trials(first, highest)
    errors, form, trained = np.array([each.errors for each in trials]), trials[0].chain.form, None
    is_noise_free = burn_in.has_interpolated
    if is_grid(context.request, bool(problem.smooth)):
        trained = sampler.array_of(trials)
    model, variance = sampler.sampled(trials)
    del trials
    if problem.smooth and root_mean_square(errors) < VALUES.nearly_no_noise * sampler.size:
        is_noise_free = True
    by_pairs = mean_errors = errors.mean(axis=0)
    if not problem.is_array and (other := context.holdouts.of_unseen_pairs(problem)[0]) is not holdout:
        with run.stage("judge"):
            by_pairs = sampler.burn_in(other, run.aside()).trial(form).errors
    return PosteriorMean(problem, model, mean_errors, by_pairs, variance, is_noise_free, form, trained)


class Sampler:
    """Chains on the cells of the context's problem. They have at `most` so many components.

    They know only the `used` indices of each mode.
    """

    def __init__(self, context: Context, most: float = inf) -> None:
        self._context, problem, cells = context, context.problem, context.problem.all_cells
        whole = {mode: problem.shape[mode] for mode in problem.smooth}
        self.data, self.used = Observations.compacted(cells.operator.indices, cells.values, whole)
        if problem.noise is not None:
            variances = np.maximum(cells.squared_weights, _LEAST_PRECISION) ** -1.0
            self.data = replace(self.data, variances=(variances / np.median(variances)).astype(np.float32))
        self.rank, self.size = int(min(sampled_rank(context.request), most)), self.data.spread_around(0.0)
        self.schedule = Schedule.of(self.data.shape, len(self.data), self.rank, problem.is_array)
        if problem.scales:
            self.schedule = self.schedule.for_variables()
        elif context.holdouts.of(problem).has_boxes:
            self.schedule = self.schedule.for_boxes()

    def burn_in(self, holdout: Holdout, run: Run) -> BurnIn:
        return BurnIn(holdout, self.data, self.rank, self.schedule, run)

    def array_of(self, trials: list[Trial]) -> Floats:
        """The mean of an array's draws before they have seen the held-out values."""
        array = np.mean([each.array for each in trials], axis=0)
        for mode in range(array.ndim):
            array = np.moveaxis(self._widened(mode, np.moveaxis(array, mode, 0)), 0, mode)
        return array

    def sampled(self, trials: list[Trial], is_brief: bool = False) -> tuple[Model, UncalibratedVariance]:
        """The mean and the variance of the chains' draws, once they have gone on with all values."""
        context, data, used, is_noise_free = self._context, self.data, self.used, trials[0].is_noise_free
        problem, run, errors = context.problem, context.run, np.array([each.errors for each in trials])
        schedule = self.schedule.without_noise() if is_noise_free else self.schedule.for_errors(errors)
        schedule = schedule.brief() if is_brief else schedule
        with run.stage("sample"):
            probes = Probes.of(problem, context.holdouts.seed, run.random)
            users = np.outer(np.arange(problem.shape[0]), np.arange(len(used)) == 0)
            placed = row_numbers(probes.cells, used)
            noisy = placed if problem.is_array else row_numbers(users, used)
            posterior = _drawn(
                data, [Draws(data, each.chain, placed, noisy) for each in trials], schedule, run
            )
        with run.stage("compress"):
            mean = posterior.mean()
            mean = Model(mean.weights, [self._widened(*each) for each in enumerate(mean.factors)])
            model = Model.from_factors(_with_features(problem, mean, is_noise_free), mean.weights)
        at_held = np.mean([each.variances for each in trials], axis=0) + errors.var(axis=0)
        if problem.is_array:
            variances, noise = posterior.variances + posterior.noise, np.zeros(len(users))
        else:
            variances, noise = posterior.variances, self._widened(0, posterior.noise[used[0]])
        return model, UncalibratedVariance(at_held, probes, variances, noise)

    def _widened(self, mode: int, rows: Floats) -> Floats:
        """The rows for all of a mode's indices. One that the chains lack gets the others' average."""
        whole = np.empty((self._context.problem.shape[mode], *rows.shape[1:]))
        whole[:], whole[self.used[mode]] = np.tensordot(self.data.shares[mode], rows, 1), rows
        return whole


def _drawn(data: Observations, draws: list[Draws], schedule: Schedule, run: Run) -> Posterior:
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
        run.advance(sweeps / (length * len(draws)), error / size)

    return Posterior(Turns(announce, not schedule.is_thrifty).answers(list(map(sample, draws))))


def _with_features(problem: Problem, model: Model, is_noise_free: bool) -> list[Floats]:
    """The factors, with the rows that have few values moved towards what their features predict.

    A posterior mean is the average row plus a share n / (n + k) of the true deviation from it. The rest
    of that deviation is what the features are asked for.
    """
    factors, cells = list(model.factors), problem.all_cells
    sizes = model.weights * np.prod([np.sqrt(np.mean(each**2, axis=0)) for each in factors], axis=0)
    for mode, prior in enumerate(problem.priors):
        if prior.features:
            rows, counts = factors[mode], cells.operator.counts[mode]
            shares = 1.0 * (counts > 0) if is_noise_free else counts / (counts + VALUES.enough_values)
            units = np.abs(sizes) / (np.sqrt(np.mean(rows**2, axis=0)) + _TINY) + _TINY
            deviations = (rows - counts @ rows / counts.sum()) * units / np.maximum(shares, _TINY)[:, None]
            deviations[counts == 0] = 0
            predicted = FeatureRegression(prior.features, len(rows)).predicted(deviations, shares**2)
            predicted -= counts @ predicted / counts.sum()
            factors[mode] = rows + (1 - shares)[:, None] * predicted / units
    return factors


def _constant(context: Context, value: float) -> PosteriorMean:
    problem, holdouts = context.problem, context.holdouts
    model = Model.from_factors([np.ones((length, 1)) for length in problem.shape], value)
    probes = Probes.of(problem, holdouts.seed, context.run.random)
    none = np.zeros(holdouts.of(problem).test.count)
    variance = UncalibratedVariance(none, probes, np.zeros(len(probes.cells)), np.zeros(problem.shape[0]))
    by_pairs = np.zeros(holdouts.of_unseen_pairs(problem)[0].test.count)
    return PosteriorMean(problem, model, none, by_pairs, variance, is_noise_free=True)
