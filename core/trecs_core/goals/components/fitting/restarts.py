"""The best fit at one rank, over several starts of a step's methods."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from time import perf_counter

import numpy as np

from trecs_core.evaluation.holdout import Holdout
from trecs_core.evaluation.measures import errors_on
from trecs_core.goals.components.context import Context
from trecs_core.goals.components.fit import Fit
from trecs_core.goals.components.fitting.settings import RESTARTS
from trecs_core.goals.components.methods.base import Method, Start
from trecs_core.goals.components.methods.fibres import Fibres
from trecs_core.goals.components.methods.least_squares import LeastSquares
from trecs_core.goals.components.methods.leurgans import Leurgans
from trecs_core.goals.components.route import starts
from trecs_core.goals.components.trecs.method import Trecs
from trecs_core.problem.coverage import is_dense, is_minimal_plan, is_well_sampled
from trecs_core.problem.problem import Problem
from trecs_core.results.model import Model, components_of
from trecs_core.results.report import Step
from trecs_core.solvers.algebra.weigh import weigh
from trecs_core.solvers.effort import BRIEF_STEPS, Effort
from trecs_core.solvers.refine import refine_near

METHODS: dict[str, type[Method]] = {
    "trecs": Trecs,
    "leurgans": Leurgans,
    "fibres": Fibres,
    "least_squares": LeastSquares,
}


class Restarts:
    """Fits of the context's problem by a step's methods."""

    def __init__(self, context: Context, names: Sequence[str]) -> None:
        self.context, self.names = context, names
        self.problem, self.profile, self.run = context.problem, context.profile, context.run
        self.refines = context.request.options.refine
        self._method = cache(
            lambda name: METHODS[name](context.problem, context.request.options, context.run)
        )

    def fit(self, rank: int, effort: Effort, model: Model | None = None) -> Fit:
        """Restart until a fit interpolates or two agree, and refine the best. Methods may use `model`."""
        turns = starts(self.names, self.profile, self.problem, rank, effort.starts)
        if effort.starts == 0:
            return self._constant(turns[0].on_behalf_of)
        dense, fits = is_dense(self.problem, rank), list[Fit]()
        same = RESTARTS.same_valley if dense and not self.problem.nonnegative else RESTARTS.same_minimum
        for start in turns:
            fits.append(fit := self._started(replace(start, model=model), rank, effort.steps))
            if fit.interpolates:
                return fit
            best = min(fits, key=lambda each: each.residual)
            agreeing = sum(each.residual <= (1 + same) * best.residual for each in fits)
            is_rugged = self.problem.nonnegative or best.residual > RESTARTS.rugged_residual
            if (
                agreeing > 1 + is_rugged
                or (dense and best.model.rank == rank and best.stands_out)
                or (fit.stop == "finished" and all(each.method == start.method for each in turns))
            ):
                break
        if not self.refines or (dense and effort.steps <= BRIEF_STEPS):  # the methods have taken those steps
            return best
        with self.run.stage("refine"):
            best = best.refined(self.run, effort.steps)
            if dense and effort.starts is None:
                best = self._exchanged(best, rank, effort.steps)
            return best.pruned(self.run, effort.steps)

    def above(self, fit: Fit) -> Fit:
        """A fit with one more component. Where the values are many, least squares grows it from this one."""
        if not ("least_squares" in self.names and is_well_sampled(self.problem, fit.model.rank + 1)):
            return self.fit(fit.model.rank + 1, Effort(1))
        with self.run.stage("refine"):
            return Fit(
                fit.problem,
                refine_near(fit.problem, fit.grown(self.run), self.run, BRIEF_STEPS),
                "least_squares",
            )

    def _started(self, start: Start, rank: int, steps: int) -> Fit:
        began, fit = perf_counter(), self._method(start.method).fit(rank, start, steps)
        if start.method == start.on_behalf_of:
            return fit
        reason = "Algebra gives a start, with any gaps imputed."
        step = Step(start.method, fit.model.rank, reason, perf_counter() - began)
        return replace(fit, method=start.on_behalf_of, start=step)

    def _exchanged(self, fit: Fit, rank: int, steps: int) -> Fit:
        """The fit after trading its weakest component for one that it leaves, for as long as that pays.

        Starts from one array share its blind spots, so they can agree on leaving out a faint component,
        or end on the same plateau.
        """
        while not fit.interpolates:
            if self.problem.residual(grown := fit.grown(self.run)) > RESTARTS.left_out * fit.residual:
                break
            other = fit.refined(self.run, BRIEF_STEPS, grown).reduced(rank, self.run, steps)
            if other.residual > (1 - RESTARTS.same_valley) * fit.residual:
                break
            fit = other
        return fit

    def _constant(self, name: str) -> Fit:
        """The constant tensor that fits best, in the name of the method that was not worth running."""
        model = weigh(self.problem, [np.ones((length, 1)) for length in self.problem.shape])
        is_barred = self.problem.nonnegative and bool((model.factors[-1][0] < 0).any())
        return Fit(self.problem, components_of(model, slice(0)) if is_barred else model, name)

    def highest(self, rank: int) -> int:
        """The highest rank to search, given that which the route allows."""
        return rank

    def adopted(self, fit: Fit) -> Fit:
        """A fit that was made elsewhere, as one of its own."""
        return fit

    def finished(self, fit: Fit) -> Fit:
        """The fit that was chosen, after any work that the choice did not need."""
        return fit

    def better(self, first: Fit, second: Fit) -> Fit:
        """The second, unless the first is clearly the closer fit."""
        return first if first.residual < (1 - RESTARTS.same_minimum) * second.residual else second

    def refit(self, fit: Fit, part: Problem, afresh: bool, steps: int) -> Model:
        """What the methods make of a part of the values, at the fit's rank: from its model, or `afresh`."""
        has_signal = bool(part.norm and steps and fit.model.rank)
        if has_signal and self.refines and not afresh:
            return refine_near(part, fit.model, self.run, steps)
        again = Restarts(replace(self.context, problem=part, run=self.run.aside()), self.names)
        return again.fit(fit.model.rank, Effort(int(has_signal), steps)).model

    def holdout(self, fit: Fit) -> Holdout:
        return self.context.holdouts.of(fit.problem)

    def tested(self, fit: Fit, afresh: bool, steps: int) -> Model:
        """The fit without the held-out values. Only where the values are few do further steps change it."""
        name = f"tested {afresh} {0 if is_well_sampled(fit.problem, fit.model.rank) else steps}"
        return fit.once(name, lambda: self.refit(fit, self.holdout(fit).training, afresh, steps))

    def holdout_error(self, fit: Fit, steps: int) -> float:
        """The relative error on the held-out values, after a fit without them."""
        holdout = self.holdout(fit)
        tested = self.tested(fit, is_minimal_plan(fit.problem, fit.model.rank), steps)
        return holdout.relative(errors_on(holdout.test, tested))
