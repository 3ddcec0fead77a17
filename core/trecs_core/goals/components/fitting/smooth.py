"""Fits of components that make use of smooth modes."""

from collections.abc import Iterator
from dataclasses import replace
from operator import attrgetter

from trecs_core.base.freedom import sufficient_rank
from trecs_core.base.tolerances import NO_NOISE
from trecs_core.goals.components.fit import Fit
from trecs_core.goals.components.fitting.restarts import Restarts
from trecs_core.goals.components.fitting.settings import RANKS, RESTARTS
from trecs_core.problem.counting import are_enough
from trecs_core.problem.coverage import is_sparse, is_well_sampled
from trecs_core.problem.problem import Problem
from trecs_core.results.model import Model
from trecs_core.solvers.effort import BRIEF_STEPS, Effort
from trecs_core.solvers.smooth.smoothing import polished, searched


class SmoothRestarts(Restarts):
    """The fits of `plain`, smoothed unless that has nothing to add."""

    def __init__(self, plain: Restarts) -> None:
        super().__init__(plain.context, plain.names)
        self._plain, self._smoothness = plain, plain.context.smoothness

    def fit(self, rank: int, effort: Effort, model: Model | None = None) -> Fit:
        if rank > self.profile.affordable_rank and self._smoothness.modes:
            if self.profile.options.robust:
                return self._plain.fit(rank, effort, model)
            problem = self._smoothness.applied(self.problem)
            return min(self._searches(problem, rank, effort), key=attrgetter("residual"))
        is_thin = (
            self.problem.count < RESTARTS.thin * self.problem.freedom(rank)
            and not self.profile.is_minimal_plan
        )
        is_start = (
            is_thin and self.profile.is_scattered and effort.starts is None and bool(self._smoothness.modes)
        )
        plain = self._plain.fit(rank, Effort(1, BRIEF_STEPS) if is_start else effort, model)
        if (best := self.adopted(plain)) is plain:
            return plain
        if is_sparse(best.problem, rank):
            best = min(best, *self._searches(best.problem, rank, effort), key=attrgetter("residual"))
        # Past a local minimum, or nearly free of noise, the values may be exact.
        if best.residual < max(RESTARTS.far_closer * plain.residual, RESTARTS.nearly_exact * is_start):
            with self.run.stage("refine"):
                plain = plain.refined(self.run, effort.steps, best.model).pruned(self.run, effort.steps)
            return plain if self._is_kept(plain) else best
        return best

    def above(self, fit: Fit) -> Fit:
        is_plain = not fit.problem.smooth and is_well_sampled(self.problem, fit.model.rank + 1)
        return self.adopted(self._plain.above(fit)) if is_plain else self.fit(fit.model.rank + 1, Effort(1))

    def highest(self, rank: int) -> int:
        """A smooth component takes far fewer values than its degrees of freedom."""
        is_held_back = (
            rank >= self.profile.affordable_rank
            and self.profile.is_scattered
            and not self.profile.options.robust
        )
        smooth_rank = min(RANKS.smooth_rank, sufficient_rank(self.problem.shape))
        if rank < smooth_rank and is_held_back and (modes := self._smoothness.modes):
            return max(rank, min(smooth_rank, self._smoothness.affordable_rank(modes)))
        return rank

    def adopted(self, fit: Fit) -> Fit:
        if self._can_wait(fit) or self._is_kept(fit):
            return fit
        with self.run.stage("refine"):
            fit = replace(fit, problem=self._smoothness.applied(fit.problem))
            return fit if is_well_sampled(fit.problem, fit.model.rank) else fit.refined(self.run, BRIEF_STEPS)

    def finished(self, fit: Fit) -> Fit:
        if not (fit.model.rank and is_well_sampled(fit.problem, fit.model.rank)) or self._is_kept(
            fit, fit.model
        ):
            return fit
        with self.run.stage("refine"):
            problem = self._smoothness.applied(fit.problem)
            return fit.nudged(problem, polished(problem, fit.model, self.run))

    def better(self, first: Fit, second: Fit) -> Fit:
        return self._plain.better(first, second)

    def refit(self, fit: Fit, part: Problem, afresh: bool, steps: int) -> Model:
        """A smoothed fit soon forgets its start, so it need not begin afresh."""
        return super().refit(fit, part, afresh and not part.smooth, steps)

    def _can_wait(self, fit: Fit) -> bool:
        """Whether smoothness would change no choice between fits: it is well sampled, also for the test."""
        rank = fit.model.rank
        return is_well_sampled(fit.problem, rank) and is_well_sampled(self.holdout(fit).training, rank)

    def _is_kept(self, plain: Fit, pilot: Model | None = None) -> bool:
        """Whether it stays as it is. Between a few slices the error is due to their choice, not to noise."""
        is_asked = self.profile.options.smooth != "auto"
        gains_little = plain.residual <= NO_NOISE or not (is_asked or self.profile.is_scattered)
        return (
            gains_little and are_enough(plain.problem, plain.model.rank)
        ) or not self._smoothness.shown_by(pilot)

    def _searches(self, problem: Problem, rank: int, effort: Effort) -> Iterator[Fit]:
        """Fits from random smooth factors."""
        for _ in range(1 + (effort.starts or RESTARTS.smooth_searches)):
            with self.run.stage("search"):
                start = Fit(problem, searched(problem, rank, self.run), "least_squares")
                found = start.refined(self.run, effort.steps)
            yield found
