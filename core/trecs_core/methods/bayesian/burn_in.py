"""Starting chains, and choosing among them by values that they have not seen."""

from dataclasses import dataclass, replace
from functools import partial
from math import sqrt

import numpy as np

from trecs_core.base.arrays import Floats, root_mean_square
from trecs_core.base.tolerances import NO_NOISE
from trecs_core.fitting.run import Run
from trecs_core.fitting.variance import Moments
from trecs_core.methods.bayesian.chain import Chain
from trecs_core.methods.bayesian.forms import Form, NoiseKind
from trecs_core.methods.bayesian.observations import Observations
from trecs_core.methods.bayesian.schedule import Schedule
from trecs_core.problem.problem import Problem
from trecs_core.results.model import Model
from trecs_core.results.report import FEWEST_TO_COMPARE

# A product of more modes than this, none of them near 1, is never found from a random start.
_MAX_PLAIN_ORDER = 6
# Burn-in stretches up to this many times, while half its length still cuts the error by this share.
_MAX_STRETCH, _STILL_FALLING = 6, 0.05
# Shares of the error of biases alone. Below the first, the data is nearly a product of factors. Above the
# second, the error is mostly noise.
_NEARLY_LOW_RANK, _MOSTLY_NOISE = 0.3, 0.6
# In standard errors of the difference between two forms.
_LIKELY = 1.5
_TINY = 1e-30
# A chain whose error is this many times another's is clearly worse.
_BY_FAR = 1.1
_DOUBLINGS = 2  # of a product that grows to the rank
_LAST = 5  # the sweeps whose errors tell whether a doubling paid
_OTHER_NOISES: tuple[NoiseKind, ...] = ("alike", "heavy_tailed")


@dataclass(frozen=True, eq=False)
class Trial:
    """A burnt-in chain, and its mean's errors on the held-out values with the variances that it claims there.

    `wants_more` says whether more components would fit clearly better.
    """

    chain: Chain
    errors: Floats
    variances: Floats
    is_noise_free: bool
    wants_more: bool = False

    @property
    def rmse(self) -> float:
        return root_mean_square(self.errors)


class BurnIn:
    """Chains of this rank, or of the `highest` where the data call for it."""

    def __init__(
        self, problem: Problem, data: Observations, rank: int, highest: int, schedule: Schedule, run: Run
    ) -> None:
        self._problem, self._data, self._schedule, self._run = problem, data, schedule, run
        self._rank, self._highest, self._done = rank, highest, 0.0
        self._size = root_mean_square(data.values)
        is_held = problem.split[1].terms[0].weights > 0
        self._training, self._held = data.subset(~is_held), data.subset(is_held)

    def best_trials(self, start: Model | None) -> list[Trial]:
        """Chains of the form that predicts best. The first of the plain form begins at `start`."""
        trials = [self._best_form(start)]
        while len(trials) < self._schedule.chains and not self._ends_search(trials[0]):
            trials.append(self.trial(trials[0].chain.form))
        if trials[0].wants_more and self._highest > self._rank:
            for each in trials:
                each.chain.grow(self._highest)
            trials = [self._tested(each.chain) for each in trials]
        trials.sort(key=lambda each: -each.chain.unknowns.rank)  # the first sets the rank of the mean
        return _without_stragglers(trials) if len(self._held) >= FEWEST_TO_COMPARE else trials

    def _best_form(self, start: Model | None) -> Trial:
        """The likelier comes first: rows of users have biases, and arrays are products."""
        problem, form = self._problem, partial(Form, smooth=self._problem.smooth)
        biased = form(False, "by_index" if problem.is_array else "by_user")
        if len(self._data.shape) > _MAX_PLAIN_ORDER or len(self._held) < FEWEST_TO_COMPARE:
            return self.trial(biased)
        plain, tried = form(True, "by_index" if problem.is_array else "alike"), dict[bool, Trial]()
        for each in (plain, biased) if problem.is_array else (biased, plain):
            tried[each.plain] = self.trial(each, start if each.plain else None)
            if self._ends_search(tried[each.plain]):
                break
        best = tried[self._prefers_plain(tried[True], tried[False]) if len(tried) > 1 else each.plain]
        for noise in _OTHER_NOISES * problem.is_array:
            if not self._ends_search(best):
                # Least squares follows outliers, so it is no start for heavy tails.
                begins = start if best.chain.form.plain and noise == "alike" else None
                other = self.trial(replace(best.chain.form, noise=noise), begins)
                best = other if other.is_noise_free or self._is_clearly_closer(other, best) else best
        return best

    def _ends_search(self, trial: Trial) -> bool:
        """Whether no other chain would do better: no noise is left, or biases and noise are most of it."""
        if trial.is_noise_free or trial.chain.form.plain or not self._schedule.is_thrifty:
            return trial.is_noise_free
        return self._problem.has_biases and trial.rmse > _MOSTLY_NOISE * self._problem.baseline_rmse[0]

    def _prefers_plain(self, plain: Trial, other: Trial) -> bool:
        """Whether the plain form wins. It takes a tie if the data is nearly a product, or it can grow.

        Elsewhere it must win by far: held-out values seldom show how badly it does on new pairs.
        """
        if plain.wants_more or plain.rmse < _NEARLY_LOW_RANK * self._problem.baseline_rmse[0]:
            return not self._is_clearly_closer(other, plain, by=_BY_FAR if plain.wants_more else 1.0)
        return (1.0 if self._problem.smooth else _BY_FAR) * plain.rmse < other.rmse

    def _is_clearly_closer(self, first: Trial, second: Trial, by: float = 1.0) -> bool:
        """Whether its errors are smaller: in their squares or, as outliers swamp those, in their logs."""
        squares = self._paired_t(second.errors**2 - (by * first.errors) ** 2)
        logs = self._paired_t(np.log((second.errors**2 + _TINY) / ((_BY_FAR**2 * first.errors) ** 2 + _TINY)))
        is_closer = squares > _LIKELY or (logs > _LIKELY and squares > -_LIKELY)
        return is_closer and first.rmse < _BY_FAR * second.rmse

    def _paired_t(self, gains: Floats) -> float:
        """Their mean in standard errors. A large box counts the less, since its errors vary far more."""
        boxes = self._problem.held_boxes
        shares = np.bincount(boxes, gains) / np.bincount(boxes) ** 2
        return float(shares.mean() * sqrt(len(shares)) / (shares.std() or np.inf))

    def trial(self, form: Form, start: Model | None = None) -> Trial:
        """A new chain. Where an array's cells share a part, the product grows for as long as that pays."""
        problem, before = self._problem, 0.0
        grows = form.plain and problem.is_array and start is None and (problem.has_biases or problem.smooth)
        first, *ranks = sorted({-(-self._rank // 2**k) for k in range(1 + _DOUBLINGS * bool(grows))})
        chain = Chain(self._data, first, form, start, self._run.random)
        for rank in ranks:
            error = np.mean([self._sweep(chain) for _ in range(self._schedule.growth)][-_LAST:])
            if before and error > (1 - _STILL_FALLING) * before:
                return self._tested(chain)
            before = float(error)
            chain.grow(rank)
        return self._tested(chain, before)

    def _tested(self, chain: Chain, before: float = 0.0) -> Trial:
        """Burn in for as long as the error keeps falling, and then average the predictions of some draws."""
        schedule, values, held, errors = self._schedule, self._data.values, self._held, list[float]()
        # Single precision cannot resolve a small spread around a large mean.
        no_noise = NO_NOISE * max(values.std(), self._size / 30)
        for done in range(_MAX_STRETCH * schedule.burn_in):
            errors.append(self._sweep(chain))
            earlier = errors[-schedule.burn_in // 2] if done >= schedule.burn_in else np.inf
            if (is_noise_free := errors[-1] < no_noise) or errors[-1] > (1 - _STILL_FALLING) * earlier:
                break
        means, draws, noise = Moments(len(held)), Moments(len(held)), Moments(len(held))
        for _ in range(1 if is_noise_free else schedule.holdout):
            self._sweep(chain)
            means.add(chain.expected_at(held.cells))
            draws.add(chain.at(held.cells))
            noise.add(chain.noise_at(held.cells))
        missed = np.clip(means.mean, *self._problem.bounds) - held.values
        wants_more = errors[-1] < (1 - _STILL_FALLING) * before and not is_noise_free
        return Trial(chain, missed, draws.variances + noise.mean, is_noise_free, wants_more)

    def _sweep(self, chain: Chain) -> float:
        error, schedule = chain.sweep(self._training), self._schedule
        self._done += (1 - self._done) / ((schedule.chains + 1) * (schedule.burn_in + schedule.holdout))
        self._run.advance(self._done, error / self._size)
        return error


def _without_stragglers(trials: list[Trial]) -> list[Trial]:
    """The trials without any that spoil the mean of all by far."""

    def rmse(some: list[Trial]) -> float:
        return root_mean_square(np.mean([each.errors for each in some], axis=0))

    while len(trials) > 1:
        fewer = min(([each for each in trials if each is not left] for left in trials), key=rmse)
        if _BY_FAR * rmse(fewer) > rmse(trials):
            break
        trials = fewer
    return trials
