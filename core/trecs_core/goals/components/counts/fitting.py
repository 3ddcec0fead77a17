"""The best fit at one rank, and what it makes of held-out cells and of halves."""

from dataclasses import replace
from functools import cached_property
from itertools import count
from math import ceil, sqrt
from typing import Self

import numpy as np

from trecs_core.base.freedom import degrees_of_freedom
from trecs_core.base.threads import parallel_map
from trecs_core.goals.components.counts.settings import COUNTS
from trecs_core.goals.components.fitting.ladder import Rung
from trecs_core.goals.components.verdict.structure import least_congruence
from trecs_core.request.options import Options
from trecs_core.results.model import Model, joined
from trecs_core.solvers.alternating.descent import Descent
from trecs_core.solvers.alternating.poisson import Multiplicative
from trecs_core.solvers.alternating.portion import Portion
from trecs_core.solvers.alternating.squares import Squares
from trecs_core.solvers.run import Run


class Fitter:
    """Fits of one job's cells."""

    def __init__(self, whole: Portion, options: Options, run: Run) -> None:
        self.whole, self.run, self._seed = whole, run, options.seed
        self.is_poisson = options.loss == "poisson"
        self.descent: Descent = Multiplicative() if self.is_poisson else Squares(options.nonnegative)

    def fit(self, rank: int, most_starts: int, settled: float) -> "Candidate":
        """The fit without the held-out cells comes first: begun at the other, it would remember them."""
        training = self.holdout[1]
        tested = self._best_start(training, rank, most_starts) if training.cells.norm else self.nothing
        with self.run.stage("refine"):
            tested = self.refit(training, tested)
        start = tested if tested.rank == rank else self._best_start(self.whole, rank, most_starts)
        with self.run.stage("refine"):
            return Candidate(self.refit(self.whole, start, settled), tested, self)

    @property
    def nothing(self) -> Model:
        return Model(np.zeros(0), [np.zeros((length, 0)) for length in self.whole.shape])

    def _best_start(self, given: Portion, rank: int, most_starts: int) -> Model:
        """Starts matter more than steps. One with spare components, merged by degrees, seldom ends badly."""
        portion = self._for_starts(given, rank)
        work = len(portion.cells.values) * rank
        starts = min(max(COUNTS.work_for_starts // work, 1), most_starts) if rank > 1 else 1
        with self.run.stage("search"):
            self.run.step()
            found = parallel_map(
                lambda random: self._started(portion, rank, random), self.run.random.spawn(starts), 100 * work
            )
            return min(found, key=lambda each: self.descent.loss(portion, each))

    def refit(self, portion: Portion, model: Model, settled: float = COUNTS.settled_roughly) -> Model:
        fewest, most = COUNTS.sweeps
        sweeps = min(
            max(COUNTS.work_for_sweeps // max(len(portion.cells.values) * model.rank, 1), fewest), most
        )
        done = count(1)
        return self.descent.descended(
            portion, model, sweeps, settled, lambda: self.run.advance(next(done) / sweeps, None)
        )

    @cached_property
    def holdout(self) -> tuple[Portion, Portion]:
        """The test, and the rest."""
        return self.whole.split(COUNTS.held_out, self._seed)

    @cached_property
    def halves(self) -> tuple[Portion, Portion]:
        return self.whole.split(COUNTS.half, self._seed)

    @cached_property
    def rivals(self) -> dict[str, Model]:
        """Without the test. Independence is the fit of rank 1: with no gaps, the product of the margins."""
        training, ones = self.holdout[1], [np.ones((length, 1)) for length in self.whole.shape]
        mean = Model.from_factors(
            ones, (training.cells.values.sum() + 0.5 * self.is_poisson) / (training.size or 1)
        )
        if not self.is_poisson:
            return {"mean": mean}
        first = self.descent.descended(training, mean, COUNTS.sweeps_between)
        factors = [each + COUNTS.hedge * each.mean(axis=0) for each in first.factors]
        return {
            "independence": Model.from_factors(factors, first.weights) if first.rank else mean,
            "mean": mean,
        }

    def hedged(self, model: Model) -> Model:
        """A model that rules a cell out would lose all for one held-out event there."""
        if not self.is_poisson:
            return model
        rival = self.rivals["independence"]
        return joined(
            Model((1 - COUNTS.hedge) * model.weights, model.factors),
            Model(COUNTS.hedge * rival.weights, rival.factors),
        )

    def _started(self, portion: Portion, rank: int, random: np.random.Generator) -> Model:
        descent, width = self.descent, COUNTS.widening * rank + COUNTS.spare if rank > 1 else 1
        model = descent.descended(portion, descent.start(portion, width, random), COUNTS.wide_sweeps)
        while model.rank > rank:
            width = max(min(ceil(COUNTS.narrowing * model.rank), model.rank - 1), rank)
            sweeps = COUNTS.sweeps_between if width > rank else COUNTS.sweeps_to_compare
            model = descent.descended(portion, descent.narrowed(model, width), sweeps)
            self.run.step()
        return model

    def _for_starts(self, given: Portion, rank: int) -> Portion:
        """The same, or for very many counts a random part of their events, which has the same components."""
        cells, random = given.cells, self.run.random
        enough = max(
            COUNTS.values_for_start, COUNTS.values_per_unknown * degrees_of_freedom(given.shape, rank)
        )
        if len(cells.values) <= 2 * enough:
            return given
        if not given.has_zeros:
            return replace(given, cells=cells.thinned(enough, random))
        if not self.is_poisson:  # a cell that was left out would look like a 0
            return given
        kept = random.binomial(cells.values.astype(np.int64), enough / len(cells.values) / 2).astype(float)
        return replace(given, cells=replace(cells, values=kept).among(kept > 0))


class Candidate(Rung):
    """A fit of all cells, and the `tested` one without those that are held out."""

    def __init__(self, model: Model, tested: Model, fitter: Fitter) -> None:
        self.tested = fitter.hedged(tested)
        self.model, self.rank, self._fitter, self._descent = model, model.rank, fitter, fitter.descent

    @cached_property
    def residual(self) -> float:
        return sqrt(self._descent.loss(self._fitter.whole, self.model))

    @cached_property
    def test_loss(self) -> float:
        return self._descent.loss(self._fitter.holdout[0], self.tested)

    @cached_property
    def held_out(self) -> float:
        test = self._fitter.holdout[0]
        return sqrt(self.test_loss / (self._descent.loss(test, self._fitter.rivals["mean"]) or 1.0))

    @cached_property
    def stability(self) -> float:
        with self._fitter.run.stage("judge"):
            first, second = (self._fitter.refit(half, self.model) for half in self._fitter.halves)
        return least_congruence(first, second, self.rank)

    def gains_on(self, lower: Self) -> bool:
        """Beyond chance on all cells, and on held-out ones by a fair share of what components have gained.

        The loss itself is no measure for that, since among sparse counts most of it is chance.
        """
        fitter, further = self._fitter, self.rank - lower.rank
        noise = (
            max(dispersion_of(fitter.whole, self.model), 1)
            if fitter.is_poisson
            else self.residual**2 / fitter.whole.size
        )
        by_chance = COUNTS.above_chance * noise * further * sum(fitter.whole.shape)
        if lower.residual**2 - self.residual**2 <= by_chance:
            return False
        gained = self._descent.loss(fitter.holdout[0], next(iter(fitter.rivals.values()))) - self.test_loss
        return lower.test_loss - self.test_loss > max(COUNTS.least_share * further * gained, 0)

    def is_stable(self, lower: Self) -> bool:
        return self.stability >= COUNTS.stable


def dispersion_of(portion: Portion, model: Model) -> float:
    """The variance of counts around the model, over their mean. It is 1 for Poisson counts."""
    return portion.squared_misfit(model) / (portion.total(model) or 1.0)
