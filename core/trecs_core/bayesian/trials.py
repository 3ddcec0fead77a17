"""Starting chains, and choosing among them by values that they have not seen."""

from dataclasses import dataclass
from math import sqrt

import numpy as np

from trecs_core.arrays import Floats
from trecs_core.bayesian.baselines import biases_alone
from trecs_core.bayesian.chain import Chain
from trecs_core.bayesian.observations import Observations
from trecs_core.bayesian.schedule import Schedule
from trecs_core.result import HoldoutRmse
from trecs_core.run import Run

_HELD_SHARE, _MAX_HELD = 0.1, 100_000
# Fewer held-out values than this cannot tell two models apart.
_ENOUGH_TO_CHOOSE = 20
# A product of more modes than this, none of them near 1, is never found from a random start.
_MAX_PLAIN_ORDER = 6
# Burn-in stretches up to this many times, while half its length still cuts the error by this share.
_MAX_STRETCH, _STILL_FALLING = 6, 0.05
# Below this share of the error of biases alone, the data is a product of factors rather than ratings.
_NEARLY_LOW_RANK = 0.3
# In standard errors of the difference between two forms.
_BEYOND_CHANCE = 3
_BY_FAR = 1.1
# A chain whose error is this many times the best one's is stuck.
_STUCK = 1.25
# An error this far below the spread of the values is a sign of exact data.
NO_NOISE = 1e-4
# A draw is known to within this many times its error on the values.
_ROUGHLY = 10


@dataclass(frozen=True)
class Manner:
    """Whether predictions stay in the range of the values, and whether exact data raises NoNoiseError."""

    clips: bool
    stops_if_exact: bool


class NoNoiseError(Exception):
    """The noise has vanished. `rank` is how many components that took, if the chain can tell."""

    def __init__(self, rank: int | None) -> None:
        super().__init__(rank)
        self.rank = rank


@dataclass(frozen=True, eq=False)
class _Trial:
    chain: Chain
    predicted: Floats


class Trials:
    def __init__(self, data: Observations, rank: int, schedule: Schedule, manner: Manner, run: Run) -> None:
        self._rank, self._schedule, self._run = rank, schedule, run
        is_held = run.random.permutation(len(data)) < min(int(_HELD_SHARE * len(data)), _MAX_HELD)
        self._training, self.held = data.subset(~is_held), data.subset(is_held)
        self._bounds = (data.values.min(), data.values.max()) if manner.clips else (-np.inf, np.inf)
        self._size = sqrt(np.mean(data.values**2))
        self._tries_plain = (
            schedule.tries_plain
            and len(data.shape) <= _MAX_PLAIN_ORDER
            and len(self.held) >= _ENOUGH_TO_CHOOSE
        )
        self._started, self._least_error = 0, NO_NOISE * data.values.std() if manner.stops_if_exact else 0.0

    def best_chains(self) -> tuple[list[Chain], HoldoutRmse | None]:
        """Burnt-in chains of the form that predicts best, and the held-out error of their mean."""
        # The plain form goes first, since it is the one that shows exact data soonest.
        plain = self._try(plain=True) if self._tries_plain else None
        first, biases = self._try(plain=False), biases_alone(self._training, self.held.cells)
        if plain is not None and self._prefers_plain(plain, first, biases):
            first = plain
        trials = [first, *(self._try(first.chain.terms.plain) for _ in range(1, self._schedule.chains))]
        if len(self.held) >= _ENOUGH_TO_CHOOSE:
            least = min(self._rmse(each.predicted) for each in trials)
            trials = [each for each in trials if self._rmse(each.predicted) <= _STUCK * least]
        predictions = (
            np.mean([each.predicted for each in trials], axis=0),
            biases,
            self._training.values.mean(),
        )
        rmse = HoldoutRmse(*map(self._rmse, predictions)) if self.held else None
        return [each.chain for each in trials], rmse

    def _prefers_plain(self, plain: _Trial, other: _Trial, biases: Floats) -> bool:
        """A tie goes to the plain form, whose factors can be read, only if the data is nearly a product.

        Elsewhere it must win by far: held-out values seldom show how badly it does on new pairs.
        """
        error, biases_error = self._rmse(plain.predicted), self._rmse(biases)
        if error >= _NEARLY_LOW_RANK * biases_error:
            return _BY_FAR * error < self._rmse(other.predicted)
        excess = self._squares(plain.predicted) - self._squares(other.predicted)
        chance = excess.std() / sqrt(len(excess))
        return bool(excess.mean() < _BEYOND_CHANCE * chance) or error < NO_NOISE * biases_error

    def _try(self, plain: bool) -> _Trial:
        run, schedule, errors = self._run, self._schedule, list[float]()
        chain = Chain(self._training, self._rank, plain, schedule.firm, run.random)
        predicted, length = np.zeros(len(self.held)), schedule.burn_in + schedule.holdout
        while len(errors) < schedule.burn_in or (
            len(errors) < _MAX_STRETCH * schedule.burn_in
            and errors[-1] < (1 - _STILL_FALLING) * errors[-schedule.burn_in // 2]
        ):
            errors.append(self._sweep(chain, min(len(errors), schedule.burn_in) / length))
        for sweep in range(schedule.burn_in, length):
            self._sweep(chain, sweep / length)
            predicted += chain.expected_at(self.held.cells) / schedule.holdout
        self._started += 1
        return _Trial(chain, predicted)

    def _sweep(self, chain: Chain, done: float) -> float:
        error = chain.sweep(self._training)
        if error < self._least_error:
            raise NoNoiseError(chain.rank_within(_ROUGHLY * error, self._training))
        self._run.advance(
            (self._started + done) / (self._schedule.chains + self._tries_plain), error / self._size
        )
        return error

    def _squares(self, predicted: Floats) -> Floats:
        return (np.clip(predicted, *self._bounds) - self.held.values) ** 2

    def _rmse(self, predicted: Floats) -> float:
        return sqrt(self._squares(predicted).mean())
