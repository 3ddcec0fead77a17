"""Starting chains, and choosing among them by values that they have not seen."""

from dataclasses import dataclass
from math import sqrt

import numpy as np

from trecs_core.base.arrays import Floats, root_mean_square
from trecs_core.base.tolerances import NO_NOISE
from trecs_core.fitting.run import Run
from trecs_core.methods.bayesian.chain import Chain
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
_BEYOND_CHANCE = 3
# A chain whose error is this many times another's is clearly worse.
_BY_FAR = 1.1


@dataclass(frozen=True, eq=False)
class Trial:
    """A burnt-in chain, the errors of its mean on the held-out values, and whether its noise has vanished."""

    chain: Chain
    errors: Floats
    is_noise_free: bool

    @property
    def rmse(self) -> float:
        return root_mean_square(self.errors)


class BurnIn:
    def __init__(self, problem: Problem, data: Observations, rank: int, schedule: Schedule, run: Run) -> None:
        self._problem, self._data, self._rank, self._schedule, self._run = problem, data, rank, schedule, run
        is_held = problem.split[1].terms[0].weights > 0
        self._training, self._held, self._started = data.subset(~is_held), data.subset(is_held), 0

    def best_trials(self, start: Model | None) -> list[Trial]:
        """Chains of the form that predicts best. The first of the plain form begins at `start`."""
        tried: dict[bool, Trial] = {}
        for plain in self._forms():
            tried[plain] = self.trial(plain, start if plain else None)
            if self._ends_search(tried[plain]):
                break
        is_plain = self._prefers_plain(tried[True], tried[False]) if len(tried) > 1 else plain
        trials = [tried[is_plain]]
        while len(trials) < self._schedule.chains and not self._ends_search(trials[0]):
            trials.append(self.trial(is_plain, None))
        least = min(each.rmse for each in trials) if len(self._held) >= FEWEST_TO_COMPARE else np.inf
        return [each for each in trials if each.rmse <= _BY_FAR**2 * least]

    def _forms(self) -> list[bool]:
        """Whether each is plain, the likelier first: rows of users have biases, and arrays are products."""
        if len(self._data.shape) > _MAX_PLAIN_ORDER or len(self._held) < FEWEST_TO_COMPARE:
            return [False]
        return [not self._problem.is_labelled, self._problem.is_labelled]

    def _ends_search(self, trial: Trial) -> bool:
        """Whether no other chain would do better: no noise is left, or biases and noise are most of it."""
        if trial.is_noise_free or trial.chain.unknowns.plain or not self._schedule.is_thrifty:
            return trial.is_noise_free
        return self._problem.has_biases and trial.rmse > _MOSTLY_NOISE * self._problem.baseline_rmse[0]

    def _prefers_plain(self, plain: Trial, other: Trial) -> bool:
        """Whether the plain form wins. It takes a tie only if the data is nearly a product.

        Elsewhere it must win by far: held-out values seldom show how badly it does on new pairs.
        """
        if plain.rmse >= _NEARLY_LOW_RANK * self._problem.baseline_rmse[0]:
            return _BY_FAR * plain.rmse < other.rmse
        excess = plain.errors**2 - other.errors**2
        return bool(excess.mean() < _BEYOND_CHANCE * excess.std() / sqrt(len(excess)))

    def trial(self, plain: bool, start: Model | None) -> Trial:
        """Burn in for as long as the error keeps falling, and then average the predictions of some draws."""
        schedule, values, held, errors = self._schedule, self._data.values, self._held, list[float]()
        chain, size = Chain(self._data, self._rank, plain, start, self._run.random), root_mean_square(values)
        # Single precision cannot resolve a small spread around a large mean.
        no_noise = NO_NOISE * max(values.std(), size / 30)

        def sweep() -> Chain:
            errors.append(chain.sweep(self._training))
            done = min(len(errors) / (schedule.burn_in + schedule.holdout), 1.0)
            self._run.advance((self._started + done) / (schedule.chains + 1), errors[-1] / size)
            return chain

        for done in range(_MAX_STRETCH * schedule.burn_in):
            sweep()
            earlier = errors[-schedule.burn_in // 2] if done >= schedule.burn_in else np.inf
            if (is_noise_free := errors[-1] < no_noise) or errors[-1] > (1 - _STILL_FALLING) * earlier:
                break
        draws = [sweep().expected_at(held.cells) for _ in range(1 if is_noise_free else schedule.holdout)]
        predicted = np.clip(np.mean(draws, axis=0), *self._problem.bounds)
        self._started += 1
        return Trial(chain, predicted - held.values, is_noise_free)
