"""Split-half analysis: whether the same components come back from two halves of the data."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from trecs_core.base.arrays import Mask
from trecs_core.evaluation.splits import split_in_halves
from trecs_core.goals.components.assembly import standard_form
from trecs_core.goals.components.fit import Fit
from trecs_core.goals.components.fitting.restarts import Restarts
from trecs_core.goals.components.fitting.settings import RANKS
from trecs_core.goals.components.verdict.structure import least_congruence, lone_components
from trecs_core.problem.problem import Problem
from trecs_core.results.model import Model
from trecs_core.solvers.effort import BRIEF_STEPS
from trecs_core.solvers.refine import refine_near


@dataclass(frozen=True, eq=False)
class Pairs:
    """Pairs of fits, each to half the values; or to half the `samples`, whose factors are not compared."""

    problem: Problem
    models: list[tuple[Model, Model]]
    samples: int | None = None

    def stability(self, rank: int, lowered: Callable[[Model], Model] = lambda model: model) -> float:
        """The congruence of the components that agree least, in the pair that does."""

        def compared(model: Model) -> Model:
            model = standard_form(lowered(model), self.problem)
            return Model(model.weights, [each for k, each in enumerate(model.factors) if k != self.samples])

        return min(
            least_congruence(compared(first), compared(second), rank, is_signed=self.samples is None)
            for first, second in self.models
        )


class Halves:
    """Those of one job's values, and of its samples if it has enough."""

    def __init__(self, restarts: Restarts) -> None:
        self._restarts, problem, mode = restarts, restarts.problem, restarts.context.request.samples
        has_enough = (
            mode is not None and len(problem.shape) > 2 and problem.shape[mode] >= RANKS.fewest_samples
        )
        is_apart = has_enough and mode != restarts.context.request.variables and restarts.profile.is_scattered
        self.samples = mode if is_apart and restarts.refines else None

    def can_test(self, rank: int) -> bool:
        """Whether half the values could fix so many components, and those are meant to be read.

        A matrix has many sets of factors, and between a few slices an error is due to their choice.
        """
        context, problem = self._restarts.context, self._restarts.problem
        is_read = context.request.goal == "components" and len(problem.shape) > 2
        has_enough = problem.effective_count >= 2 * RANKS.enough_to_test * problem.freedom(rank)
        return is_read and has_enough and problem.is_cells and context.profile.is_scattered

    def lone_components(self, fit: Fit) -> int:
        """The most that rest on one sample. Among few, such as pure standards, that is no fault."""
        if (
            (mode := self.samples) is None
            or not self.can_test(1)
            or fit.problem.shape[mode] < RANKS.few_samples
        ):
            return 0
        lone = lone_components(fit.model, mode)
        return int(lone.max()) if lone.max() > 1 or fit.problem.shape[mode] >= 2 * fit.model.rank else 0

    def of(self, fit: Fit) -> Pairs:
        """By samples if it can be."""
        if (mode := self.samples) is None or not self.can_test(fit.model.rank):
            return self.of_values(fit)
        return Pairs(
            fit.problem, fit.once("halves of samples", lambda: list(self._by_samples(fit, mode))), mode
        )

    def of_values(self, fit: Fit) -> Pairs:
        problem, restarts = fit.problem, self._restarts

        def fitted() -> list[tuple[Model, Model]]:
            is_first = split_in_halves(problem, restarts.context.holdouts.seed).is_held
            afresh = problem.count < 2 * RANKS.enough_to_refit * problem.freedom(fit.model.rank)
            parts = map(problem.restricted, (is_first, ~is_first))
            first, second = (restarts.refit(fit, half, afresh, BRIEF_STEPS) for half in parts)
            return [(first, second)]

        return Pairs(problem, fit.once("halves of values", fitted))

    def _by_samples(self, fit: Fit, mode: int) -> Iterator[tuple[Model, Model]]:
        def fitted(is_kept: Mask) -> Model:
            factors = [each[is_kept] if k == mode else each for k, each in enumerate(fit.model.factors)]
            start, cells = (
                Model.from_factors(factors, fit.model.weights),
                fit.problem.all_cells.of_indices(mode, is_kept),
            )
            priors = [
                replace(each, order=None) if k == mode else each for k, each in enumerate(fit.problem.priors)
            ]
            half = replace(fit.problem, shape=start.shape, terms=[cells], priors=priors)
            return refine_near(half, start, self._restarts.run, BRIEF_STEPS) if cells.norm else start

        for is_first in self._splits:
            yield (pair := (fitted(is_first), fitted(~is_first)))
            if Pairs(fit.problem, [pair], mode).stability(fit.model.rank) < RANKS.recognisable:
                break  # no other pair could make up for that

    @cached_property
    def _splits(self) -> list[Mask]:
        """Samples are dealt out in turn, and then in twos, so that a series is in both halves."""
        numbers = np.arange(self._restarts.problem.shape[self.samples or 0])
        return [numbers // step % 2 == 0 for step in ((1, 2) if len(numbers) < RANKS.many_samples else (1,))]
