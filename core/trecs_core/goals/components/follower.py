"""Taking a route's steps in turn, and judging the fit that stands."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from time import perf_counter

from trecs_core.base.tolerances import NO_NOISE
from trecs_core.evaluation.judgement import Judgement
from trecs_core.goals.components.context import Context
from trecs_core.goals.components.fit import Fit
from trecs_core.goals.components.fitting.rank_search import Search, best_rank, smallest_as_close
from trecs_core.goals.components.fitting.restarts import Restarts
from trecs_core.goals.components.fitting.robust import RobustRestarts
from trecs_core.goals.components.fitting.smooth import SmoothRestarts
from trecs_core.goals.components.fitting.weighted import WeightedRestarts
from trecs_core.goals.components.route import Step
from trecs_core.goals.components.verdict.judge import judge
from trecs_core.results.model import Model

_SHARE_OF_AN_ATTEMPT = 0.3  # of the progress that is left


@dataclass(frozen=True, eq=False)
class Solution:
    """A fit and its judgement, with what made it, in at most so many steps a descent."""

    fit: Fit
    judgement: Judgement
    restarts: Restarts
    steps: int
    search: Search | None = None


class Follower:
    """With `needs_answer`, or with smooth modes to fall back on, an attempt that is underdetermined fails."""

    def __init__(self, context: Context, needs_answer: bool = False) -> None:
        self._context, self._run, self._needs_answer = context, context.run, needs_answer
        kind: type[Restarts] = WeightedRestarts if context.request.has_std else Restarts
        kind = RobustRestarts if context.request.options.robust else kind
        self._restarts = cache(lambda methods: kind(context, methods))
        self.last: Fit | None = None  # of the last step, if another can go on from it
        self._search: Search | None = None  # for the rank, if a step made one

    def solution(self, route: Sequence[Step]) -> Solution:
        """That of the first attempt that stands, or else of the last step, which alone uses smoothness."""
        *attempts, step = route
        if exact := self.first_exact(attempts):
            return exact
        restarts = self._restarts(step.methods)
        restarts = SmoothRestarts(restarts) if self._context.request.ordered else restarts
        return self._judged(self._take(step, restarts, None), restarts, step.effort.steps)

    def first_exact(self, attempts: Sequence[Step], start: Model | None = None) -> Solution | None:
        """That of the first attempt that stands, if any does. The first of all may go on from `start`."""
        for place, step in enumerate(attempts):
            fit = self._take(step, restarts := self._restarts(step.methods), None if place else start)
            if fit.interpolates or fit.residual <= (step.tolerance or 0.0):
                solution = self._judged(fit, restarts, step.effort.steps)
                is_fixed = solution.judgement.verdict != "underdetermined"
                if is_fixed or not (self._needs_answer or self._context.smoothness.modes):
                    return solution
            self.last = fit if step.effort.steps else None
        return None

    def _take(self, step: Step, restarts: Restarts, start: Model | None) -> Fit:
        began = perf_counter()
        with self._run.part(1.0 if step.tolerance is None else _SHARE_OF_AN_ATTEMPT):
            if step.searches:
                self._search = best_rank(restarts, step.rank, None if start else self.last)
                fit = self._search.chosen.fit
            else:
                rank = min(step.rank, max(start.rank, 1)) if start and step.tolerance == 0 else step.rank
                fit = restarts.fit(rank, step.effort, start)
            # Two components can share the work of one, and then pruning does not find the spare one.
            fit = restarts.finished(smallest_as_close(restarts, fit, fit.lower_ranks))
        self._note(fit, "constant" if step.effort.starts == 0 else fit.method, step.reason, began)
        return fit

    def _note(self, fit: Fit, method: str, reason: str, began: float) -> None:
        if fit.start and fit.start not in self._run.steps:
            self._run.steps.append(fit.start)
            began += fit.start.seconds
        self._run.note_step(method, fit.model.rank, reason, began)

    def _judged(self, fit: Fit, restarts: Restarts, steps: int) -> Solution:
        """A fit that the values do not fix may hide a smaller one that they do."""
        with self._run.stage("judge"):
            judgement, began = judge(fit, restarts, steps), perf_counter()
            if judgement.verdict == "underdetermined" and fit.residual <= NO_NOISE and not fit.problem.smooth:
                ranks = range(1, min(fit.model.rank, restarts.profile.affordable_rank + 1))
                if (smaller := smallest_as_close(restarts, fit, ranks)) is not fit:
                    self._note(smaller, smaller.method, "Fewer components fit as well.", began)
                    fit, judgement = smaller, judge(smaller, restarts, steps)
        return Solution(fit, judgement, restarts, steps, self._search)
