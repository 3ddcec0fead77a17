"""The best fit at one rank, over several starts of a step's methods."""

from collections import Counter
from collections.abc import Sequence
from functools import cache
from itertools import cycle, islice
from pkgutil import resolve_name

import numpy as np

from trecs_core.fitting.effort import FULL_STEPS, Effort
from trecs_core.fitting.fit import Fit
from trecs_core.fitting.normal_equations import solves_directly
from trecs_core.fitting.refine import refine
from trecs_core.fitting.run import Run
from trecs_core.methods.base import Method, Start
from trecs_core.problem.problem import Problem
from trecs_core.problem.profile import Profile
from trecs_core.request.options import METHODS
from trecs_core.results.model import Model

# Two starts whose residuals differ by less than this share have found the same minimum.
_SAME_MINIMUM = 1e-3
# For each method.
_STARTS_IF_SMALL, _STARTS_IF_LARGE = 8, 3


def method_named(name: str) -> type[Method]:
    return resolve_name(f"trecs_core.methods.{METHODS[name]}")


class Restarts:
    """Fits of one problem by these methods, which take turns."""

    def __init__(self, problem: Problem, profile: Profile, names: Sequence[str], run: Run) -> None:
        self.problem, self.profile, self.names, self.run = problem, profile, names, run
        self._method = cache(lambda name: method_named(name)(problem, profile.options, run))

    def fit(self, rank: int, effort: Effort, model: Model | None = None) -> Fit:
        """Restart until a fit interpolates or two agree, and refine the best. The first may start at `model`."""
        # A search for the rank may pass the highest that the step's algebraic method takes.
        names = [name for name in self.names if self.profile.allows(name, rank)] or ["least_squares"]
        if not (rank and self.problem.norm) and names != ["bayesian"]:
            zero = Model(np.zeros(0), [np.zeros((length, 0)) for length in self.problem.shape])
            return Fit(
                self.problem,
                zero,
                names[0],
                self.profile.options.chosen_solver if names[0] == "trecs" else None,
            )
        each = (
            _STARTS_IF_SMALL
            if solves_directly(self.problem, sum(self.problem.shape), rank)
            else _STARTS_IF_LARGE
        )
        fits, numbers, spent = list[Fit](), Counter[str](), set[str]()
        for name in islice(cycle(names), effort.starts or each * len(set(names))):
            if name in spent:
                continue
            fit = self._method(name).fit(rank, Start(numbers[name], None if fits else model), effort.steps)
            if fit.uncertainty is not None or fit.interpolates:
                return fit
            fits.append(fit)
            best, *others = sorted(fits, key=lambda each: each.residual)
            if others and others[0].residual <= (1 + _SAME_MINIMUM) * best.residual:
                break
            numbers[name] += 1
            if fit.stop == "finished":
                spent.add(name)
        if not self.profile.options.refine:
            return best
        with self.run.stage("refine"):
            return best.refined(self.run, effort.steps).pruned(self.run, effort.steps)

    def better(self, first: Fit, second: Fit) -> Fit:
        """The second, unless the first is clearly the closer fit."""
        return first if first.residual < (1 - _SAME_MINIMUM) * second.residual else second

    def refit(self, fit: Fit, part: Problem, afresh: bool, steps: int = FULL_STEPS) -> Model:
        """What the methods make of a part of the values, at the fit's rank: from its model, or `afresh`."""
        if self.profile.options.refine and part.norm and not afresh:
            return refine(part, fit.model, self.run, steps)
        return (
            Restarts(part, self.profile, self.names, self.run.aside())
            .fit(fit.model.rank, Effort(1, steps))
            .model
        )
