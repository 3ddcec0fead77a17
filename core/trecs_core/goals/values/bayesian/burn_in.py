"""Starting chains, and choosing among them by values that they have not seen."""

from dataclasses import dataclass, replace
from functools import partial, reduce
from math import exp, sqrt

import numpy as np
from numpy.random import Generator

from trecs_core.base.arrays import Floats, Singles, root_mean_square
from trecs_core.base.tolerances import NO_NOISE
from trecs_core.evaluation.holdout import Holdout
from trecs_core.evaluation.variance import Moments
from trecs_core.goals.values.bayesian.schedule import Schedule
from trecs_core.goals.values.settings import BAYESIAN
from trecs_core.results.model import Model
from trecs_core.results.report import FEWEST_TO_COMPARE
from trecs_core.solvers.run import Run
from trecs_core.solvers.sampling.chain import Chain
from trecs_core.solvers.sampling.forms import Form, NoiseKind
from trecs_core.solvers.sampling.observations import Observations
from trecs_core.solvers.sampling.turns import Task, Turns

_TINY = 1e-30
_OTHER_NOISES: tuple[NoiseKind, ...] = ("alike", "heavy_tailed")


@dataclass(frozen=True, eq=False)
class Trial:
    """A burnt-in chain, and its mean's errors on the held-out values with its variances there.

    `wants_more` says whether more components would fit clearly better. `tables` are an array's draws.
    Trials are compared by their `weighted` errors, which allow for any known precisions.
    """

    chain: Chain
    errors: Floats
    weighted: Floats
    variances: Floats
    is_noise_free: bool
    wants_more: bool
    tables: list[Singles]

    @property
    def array(self) -> Floats:
        """The mean of the draws, which have not seen the held-out values."""
        chain, ones = self.chain, np.ones(self.tables[0].shape[1])
        draws = (
            Model(ones, [each[rows].astype(float) for rows in chain.unknowns.modes]) for each in self.tables
        )
        return chain.offset + chain.scale / len(self.tables) * reduce(np.add, map(Model.to_tensor, draws))

    @property
    def rmse(self) -> float:
        return root_mean_square(self.weighted)


class BurnIn:
    """Chains of this rank on the training part of the data, which are tested on the rest."""

    def __init__(self, holdout: Holdout, data: Observations, rank: int, schedule: Schedule, run: Run) -> None:
        self._holdout = holdout
        self._problem = holdout.training
        self._schedule = schedule
        self._random = run.random
        self.has_interpolated = False  # whether any chain has fitted its values without noise
        self._rank, size = rank, data.spread_around(0.0)
        # Single precision cannot resolve a small spread around a large mean.
        self._no_noise = NO_NOISE * max(data.spread_around(data.values.mean()), size / 30)
        self._shares_a_part = self._problem.is_array and (bool(self._problem.smooth) or holdout.has_biases)
        is_held = holdout.test.all_cells.is_used
        self._training = data.subset(~is_held)
        self._held_cells, self._held_values = data.cells[is_held], data.values[is_held]
        usual = (schedule.chains + 1) * (schedule.burn_in + schedule.holdout)
        self._turns = Turns(
            lambda sweeps, error: run.advance(1 - exp(-sweeps / usual), error / size), not schedule.is_thrifty
        )

    def best_trials(self, start: Model | None, highest: int) -> list[Trial]:
        """Chains of the form that predicts best, grown to the `highest` rank if the data call for it.

        The first of the plain form begins at `start`.
        """
        best = self._best_noise(self._best_form(start), start)
        more = 0 if self._ends_search(best) else self._schedule.chains - 1
        # Chains that lost with another noise would save their start, but fill whole gaps less well.
        trials = [best, *self._turns.answers([self._new(best.chain.form) for _ in range(more)])]
        if best.wants_more and highest > self._rank:
            for each in trials:
                each.chain.grow(highest)
            trials = self._turns.answers([self._tested(each.chain) for each in trials])
        trials.sort(key=lambda each: -each.chain.unknowns.rank)  # the first sets the rank of the mean
        return _without_stragglers(trials) if self._can_compare else trials

    def trial(self, form: Form) -> Trial:
        return self._turns.answers([self._new(form)])[0]

    @property
    def _can_compare(self) -> bool:
        return len(self._held_values) >= FEWEST_TO_COMPARE

    @property
    def _has_choice(self) -> bool:
        return self._can_compare and len(self._training.shape) <= BAYESIAN.most_plain_modes

    def _best_form(self, start: Model | None) -> Trial:
        """The likelier comes first: rows of users have biases, and arrays are products."""
        problem, form = self._problem, partial(Form, smooth=self._problem.smooth)
        biased = form(False, "by_index" if problem.is_array else "by_user")
        if not self._has_choice:
            return self.trial(biased)
        plain = form(True, "by_index" if problem.is_array else "alike")
        if problem.scales and len(problem.shape) == 2:  # standard scores leave a table little for biases
            return self.trial(plain)
        forms = (plain, biased) if problem.is_array else (biased, plain)
        tasks = [self._new(each, start if each.plain else None) for each in forms]
        trials = self._turns.answers(tasks, self._ends_search)
        tried = {each.chain.form.plain: each for each in trials}
        return tried[self._prefers_plain(tried[True], tried[False])] if len(tried) > 1 else trials[0]

    def _best_noise(self, best: Trial, start: Model | None) -> Trial:
        """Least squares follows outliers, so it is no start for heavy tails."""
        form = best.chain.form
        if not (self._problem.is_array and self._has_choice) or self._ends_search(best):
            return best
        tasks = [
            self._new(replace(form, noise=noise), start if form.plain and noise == "alike" else None)
            for noise in _OTHER_NOISES[self._problem.scales is not None :]  # variables differ in their noise
        ]
        for other in self._turns.answers(tasks, lambda each: each.is_noise_free):
            best = other if other.is_noise_free or self._is_clearly_closer(other, best) else best
        return best

    def _ends_search(self, trial: Trial) -> bool:
        """Whether no other chain would do better: no noise is left, or biases and noise are most of it."""
        if trial.is_noise_free or trial.chain.form.plain or not self._schedule.is_thrifty:
            return trial.is_noise_free
        holdout = self._holdout
        return holdout.has_biases and trial.rmse > BAYESIAN.mostly_noise * holdout.rival_rmse("biases")

    def _prefers_plain(self, plain: Trial, other: Trial) -> bool:
        """Whether the plain form wins. It takes a tie if the data is nearly a product, or it can grow.

        Elsewhere it must win by far: held-out values seldom show how badly it does on new pairs.
        """
        if plain.wants_more or plain.rmse < BAYESIAN.nearly_low_rank * self._holdout.rival_rmse("biases"):
            return not self._is_clearly_closer(other, plain, by=BAYESIAN.by_far if plain.wants_more else 1.0)
        return (1.0 if self._problem.smooth else BAYESIAN.by_far) * plain.rmse < other.rmse

    def _is_clearly_closer(self, first: Trial, second: Trial, by: float = 1.0) -> bool:
        """Whether its errors are smaller: in their squares or, as outliers swamp those, in their logs."""
        squares = self._paired_t(second.weighted**2 - (by * first.weighted) ** 2)
        logs = self._paired_t(
            np.log((second.errors**2 + _TINY) / ((BAYESIAN.by_far**2 * first.errors) ** 2 + _TINY))
        )
        is_closer = squares > BAYESIAN.likely or (logs > BAYESIAN.likely and squares > -BAYESIAN.likely)
        return is_closer and first.rmse < BAYESIAN.by_far * second.rmse

    def _paired_t(self, gains: Floats) -> float:
        """Their mean in standard errors. A large box counts the less, since its errors vary far more."""
        boxes = self._holdout.groups
        shares = np.bincount(boxes, gains) / np.bincount(boxes) ** 2
        return float(shares.mean() * sqrt(len(shares)) / (shares.std() or np.inf))

    def _new(self, form: Form, start: Model | None = None) -> Task[Trial]:
        """A new chain, with random numbers of its own."""
        return self._grown(form, start, self._random.spawn(1)[0])

    def _grown(self, form: Form, start: Model | None, random: Generator) -> Task[Trial]:
        """Where an array's cells share a part, the product grows for as long as that pays."""
        schedule, before = self._schedule, 0.0
        grows = form.plain and start is None and self._shares_a_part
        first, *ranks = sorted({-(-self._rank // 2**k) for k in range(1 + BAYESIAN.doublings * grows)})
        chain = Chain(self._training, first, form, start, random)
        for rank in ranks:
            errors = list[float]()
            for _ in range(schedule.growth):
                errors.append(chain.sweep(self._training))
                yield errors[-1]
            error = float(np.mean(errors[-BAYESIAN.last_sweeps :]))
            if before and error > (1 - BAYESIAN.still_falling) * before:
                return (yield from self._tested(chain))
            before = error
            chain.grow(rank)
        return (yield from self._tested(chain, before))

    def _tested(self, chain: Chain, before: float = 0.0) -> Task[Trial]:
        """Burn in for as long as the error keeps falling, and then average the predictions of some draws."""
        schedule, cells, errors = self._schedule, self._held_cells, list[float]()
        for done in range(BAYESIAN.burn_in_stretch * schedule.burn_in):
            errors.append(chain.sweep(self._training))
            yield errors[-1]
            earlier = errors[-(schedule.burn_in // 2)] if done >= schedule.burn_in else np.inf
            interpolates = errors[-1] < self._no_noise
            if interpolates or errors[-1] > (1 - BAYESIAN.still_falling) * earlier:
                break
        # Few values can be fitted to rounding by a model that still misses the others.
        usual_miss = np.median(np.abs(chain.at(cells) - self._held_values))
        is_noise_free = bool(interpolates and usual_miss < BAYESIAN.held_out_leeway * self._no_noise)
        self.has_interpolated = self.has_interpolated or interpolates
        means, draws, noise = (Moments(len(cells)) for _ in range(3))
        tables = []
        for _ in range(1 if is_noise_free else schedule.holdout):
            yield chain.sweep(self._training)
            tables += [chain.expected()] if self._problem.is_array else []
            means.add(chain.expected_at(cells))
            draws.add(chain.at(cells))
            noise.add(chain.noise_at(cells))
        missed = np.clip(means.mean, *self._holdout.bounds) - self._held_values
        wants_more = errors[-1] < (1 - BAYESIAN.still_falling) * before and not interpolates
        weighted = missed * self._holdout.test.all_cells.used.weights
        return Trial(chain, missed, weighted, draws.variances + noise.mean, is_noise_free, wants_more, tables)


def _without_stragglers(trials: list[Trial]) -> list[Trial]:
    """The trials without any that spoil the mean of all by far."""

    def rmse(some: list[Trial]) -> float:
        return root_mean_square(np.mean([each.weighted for each in some], axis=0))

    while len(trials) > 1:
        fewer = min(([each for each in trials if each is not left] for left in trials), key=rmse)
        if BAYESIAN.by_far * rmse(fewer) > rmse(trials):
            break
        trials = fewer
    return trials
