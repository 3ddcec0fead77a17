"""The best fit at one rank, over several starts of a step's methods."""

from collections.abc import Sequence
from functools import cache
from itertools import cycle, islice
from pkgutil import resolve_name

import numpy as np

from trecs_core.goals.components.fit import Fit
from trecs_core.goals.components.method import Method, Start
from trecs_core.goals.components.profile import Profile
from trecs_core.problem.problem import Problem
from trecs_core.results.model import Model
from trecs_core.solvers.algebra.weigh import weigh
from trecs_core.solvers.effort import BRIEF_STEPS, Effort
from trecs_core.solvers.gauss_newton.normal_equations import solves_directly
from trecs_core.solvers.refine import refine
from trecs_core.solvers.run import Run

# Two starts whose residuals differ by less than this share have found the same minimum.
_SAME_MINIMUM = 1e-3
_SAME_VALLEY = 5e-3  # likewise for a real array, along whose flat valleys brief descents end apart
_LEFT_OUT = 0.7  # a further component that cuts the residual to this share may belong in the fit
# Above this residual, or within bounds, local minima are many, and it takes a third start to be sure.
_MISFIT = 0.05
# Scattered cells have more local minima than contractions, and get twice as many.
_STARTS_IF_SMALL, _STARTS_IF_LARGE = 8, 3
# Each method's class within `trecs_core.goals`. It is loaded when a route first names it.
METHODS = {
    "trecs": "components.trecs.method:Trecs",
    "leurgans": "components.methods.leurgans:Leurgans",
    "fibres": "components.methods.fibres:Fibres",
    "least_squares": "components.methods.least_squares:LeastSquares",
    "bayesian": "values.sampler:Bayesian",
    "ranking": "ranking.solve:WeightedRanking",
}


def method_named(name: str) -> type[Method]:
    return resolve_name(f"trecs_core.goals.{METHODS[name]}")


class Restarts:
    """Fits of one problem by these methods, which take turns."""

    def __init__(self, problem: Problem, profile: Profile, names: Sequence[str], run: Run) -> None:
        self.problem, self.profile, self.names, self.run = problem, profile, names, run
        self.refines = profile.options.refine
        self._method = cache(lambda name: method_named(name)(problem, profile.options, run))

    def fit(self, rank: int, effort: Effort, model: Model | None = None) -> Fit:
        """Restart until a fit interpolates or two agree, and refine the best. Methods may use `model`."""
        names = [name for name in self.names if self.profile.allows(name, rank)] or ["least_squares"]
        if effort.starts == 0:
            return self._constant(names[0])
        is_filled, fits = self.problem.is_filled(rank), list[Fit]()
        if is_filled and "least_squares" in names:  # all cells make a better start than a few slices of them
            names = [name for name in names if name != "trecs"]
        is_small = solves_directly(self.problem, sum(self.problem.shape), rank) and not is_filled
        starts = (1 + self.profile.is_scattered) * (_STARTS_IF_SMALL if is_small else _STARTS_IF_LARGE)
        same = _SAME_VALLEY if is_filled and not self.problem.nonnegative else _SAME_MINIMUM
        for name in islice(cycle(names), effort.starts or starts):
            start = Start(sum(each.method == name for each in fits), model)
            fits.append(fit := self._method(name).fit(rank, start, effort.steps))
            if fit.is_final or fit.interpolates:
                return fit
            best = min(fits, key=lambda each: each.residual)
            agreeing = sum(each.residual <= (1 + same) * best.residual for each in fits)
            is_rugged = self.problem.nonnegative or best.residual > _MISFIT
            if (
                agreeing > 1 + is_rugged
                or (is_filled and best.model.rank == rank and best.stands_out)
                or (fit.stop == "finished" and names == [name])
            ):
                break
        if not self.refines:
            return best
        if is_filled and effort.steps <= BRIEF_STEPS:  # the methods have taken those steps
            return best
        with self.run.stage("refine"):
            best = best.refined(self.run, effort.steps)
            if is_filled and effort.starts is None:
                best = self._exchanged(best, rank, effort.steps)
            return best.pruned(self.run, effort.steps)

    def _exchanged(self, fit: Fit, rank: int, steps: int) -> Fit:
        """The fit after trading its weakest component for one that it leaves, for as long as that pays.

        Starts from one array share its blind spots, so they can agree on leaving out a faint component,
        or end on the same plateau.
        """
        while not fit.interpolates:
            if self.problem.residual(grown := fit.grown(self.run)) > _LEFT_OUT * fit.residual:
                break
            other = fit.refined(self.run, BRIEF_STEPS, grown).reduced(rank, self.run, steps)
            if other.residual > (1 - _SAME_VALLEY) * fit.residual:
                break
            fit = other
        return fit

    def _constant(self, name: str) -> Fit:
        """The constant tensor that fits best, in the name of the method that was not worth running."""
        model = weigh(self.problem, [np.ones((length, 1)) for length in self.problem.shape])
        fit = Fit(self.problem, model, name, self.profile.options.chosen_solver if name == "trecs" else None)
        return fit.refined(self.run, steps=0)  # which only applies any bounds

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
        return first if first.residual < (1 - _SAME_MINIMUM) * second.residual else second

    def refit(self, fit: Fit, part: Problem, afresh: bool, steps: int) -> Model:
        """What the methods make of a part of the values, at the fit's rank: from its model, or `afresh`."""
        has_signal = bool(part.norm and steps and fit.model.rank)
        if has_signal and self.refines and not afresh:
            return refine(part, fit.model, self.run, steps)
        again = Restarts(part, self.profile, self.names, self.run.aside())
        return again.fit(fit.model.rank, Effort(int(has_signal), steps)).model
