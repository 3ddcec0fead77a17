"""A few components, fitted by least squares: what every method of this goal gives back."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property, partial, reduce
from math import inf, sqrt
from typing import Any, Literal, TypeVar

import numpy as np

from trecs_core.base.arrays import triangle_of
from trecs_core.base.tolerances import EXACT, EXACT_IN_EACH, NO_NOISE, SINGLE_PRECISION
from trecs_core.problem.problem import Problem
from trecs_core.problem.reweighting import as_least_squares
from trecs_core.problem.terms import Term
from trecs_core.results.model import Model, joined
from trecs_core.results.report import Step
from trecs_core.solvers.algebra.weigh import without_weakest
from trecs_core.solvers.effort import BRIEF_STEPS
from trecs_core.solvers.refine import leading_component, refine
from trecs_core.solvers.run import Run

_STANDS_OUT = 4.0  # times the residual

_Found = TypeVar("_Found")

# Why a method stopped. Only after a local minimum can another start of the same method do better.
Stop = Literal["local_minimum", "finished"]


@dataclass(frozen=True, eq=False)
class Fit:
    """A model, the problem that it was fitted to, and the method that made it.

    `start` is the step of another method, where the route let one give this method its start.
    """

    problem: Problem
    model: Model
    method: str
    stop: Stop = "local_minimum"
    start: Step | None = None
    _found: dict[str, Any] = field(default_factory=dict, init=False)

    @cached_property
    def residual(self) -> float:
        """The relative error on the values, weighted as the problem's loss has it."""
        return as_least_squares(self.problem, self.model).residual(self.model)

    @cached_property
    def interpolates(self) -> bool:
        """Whether it fits the values to rounding. That alone does not make it the right tensor."""
        return self.residual <= EXACT and self.worst_fitted[0] <= EXACT_IN_EACH

    @cached_property
    def worst_fitted(self) -> tuple[float, Term]:
        """The largest error of one term relative to its own size, and that term. Zeros count as fitted."""
        errors = (
            (sqrt(term.squared_misfit(self.model)) / (term.norm or inf), term) for term in self.problem.terms
        )
        return max(errors, key=lambda each: each[0])

    def once(self, name: str, find: Callable[[], _Found]) -> _Found:
        """Models that the rank search, the judge and the rank table all derive from this fit."""
        if name not in self._found:
            self._found[name] = find()
        found: _Found = self._found[name]
        return found

    def grown(self, run: Run) -> Model:
        """The model plus one component that is fitted to its misfit."""
        rest = partial(self.problem.minus, self.model)
        return joined(self.model, self.once("further", lambda: leading_component(rest(), run, BRIEF_STEPS)))

    def nudged(self, problem: Problem, model: Model) -> "Fit":
        """The fit with a model so near its own that what was derived from that still holds."""
        fit = replace(self, problem=problem, model=model)
        fit._found.update(self._found)
        return fit

    def refined(self, run: Run, steps: int, start: Model | None = None) -> "Fit":
        """The least-squares fit near `start`, by default this model."""
        return replace(self, model=refine(self.problem, start or self.model, run, steps))

    def reduced(self, rank: int, run: Run, steps: int) -> "Fit":
        """The least-squares fit near this model's `rank` most useful components."""
        return self.refined(run, steps, without_weakest(self.problem, self.model, rank))

    def pruned(self, run: Run, steps: int) -> "Fit":
        """The fit without the components that it does not need."""
        smaller = (self.reduced(rank, run, steps) for rank in self.lower_ranks)
        return next((each for each in smaller if each.is_as_close_as(self)), self)

    @property
    def lower_ranks(self) -> range:
        """The ranks that might make the same tensor, if the fit has next to no residual."""
        rank = self.model.rank
        return range(
            _multilinear_rank(self.model, NO_NOISE) if self.residual <= SINGLE_PRECISION else rank, rank
        )

    @property
    def stands_out(self) -> bool:
        """Whether all tensors of a lower rank are far from it, beside its residual.

        A better fit would lie within twice that residual, and so have the same components.
        """
        bar = _STANDS_OUT * self.residual
        return bar < 1 and _multilinear_rank(self.model, bar) == self.model.rank

    def is_as_close_as(self, other: "Fit") -> bool:
        """Whether it fits as many values about as well."""
        is_close = self.interpolates or (not other.interpolates and self.residual <= 2 * other.residual)
        return is_close and self.problem.count >= other.problem.count


def _multilinear_rank(model: Model, faint: float) -> int:
    """The highest rank of any unfolding. No fewer components come within the share `faint` of the tensor."""
    grams, least = [factor.T @ factor for factor in model.factors], 1
    for mode, factor in enumerate(model.factors if model.rank else ()):
        own = triangle_of(factor) * model.weights
        squares = np.linalg.eigvalsh(own @ reduce(np.multiply, grams[:mode] + grams[mode + 1 :]) @ own.T)
        least = max(least, int(np.count_nonzero(squares > faint**2 * squares.sum())))
    return least
