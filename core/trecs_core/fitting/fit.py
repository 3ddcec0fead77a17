"""What every method gives back."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

from trecs_core.base.arrays import Floats
from trecs_core.base.tolerances import EXACT, EXACT_IN_EACH
from trecs_core.fitting.loss import as_least_squares
from trecs_core.fitting.refine import refine
from trecs_core.fitting.run import Run
from trecs_core.fitting.weigh import without_weakest
from trecs_core.problem.problem import Problem
from trecs_core.results.model import Model, components_of
from trecs_core.results.training import PredictiveVariance

# Why a method stopped. Only after a local minimum can another start of the same method do better.
Stop = Literal["local_minimum", "finished", "noise_vanished"]

# A component this much weaker than the strongest may be a spare one that the fit has all but removed.
_FAINT = 1e-4


@dataclass(frozen=True, eq=False)
class Uncertainty:
    """What a method that samples a posterior knows of its own errors, in the problem's units."""

    held_out_errors: Floats
    variance: PredictiveVariance


@dataclass(frozen=True, eq=False)
class Fit:
    """A model, the problem that it was fitted to, and what made it."""

    problem: Problem
    model: Model
    method: str
    solver: str | None = None
    stop: Stop = "local_minimum"
    uncertainty: Uncertainty | None = None

    @cached_property
    def residual(self) -> float:
        """The relative error on the values, weighted as the problem's loss has it."""
        return as_least_squares(self.problem, self.model).residual(self.model)

    @cached_property
    def interpolates(self) -> bool:
        """Whether it fits the values to rounding. That alone does not make it the right tensor."""
        return self.residual <= EXACT and self.problem.worst_fitted(self.model)[0] <= EXACT_IN_EACH

    def refined(self, run: Run, steps: int, start: Model | None = None) -> "Fit":
        """The least-squares fit near `start`, by default this model."""
        return replace(self, model=refine(self.problem, start or self.model, run, steps))

    def reduced(self, rank: int, run: Run, steps: int) -> "Fit":
        """The least-squares fit near this model's `rank` most useful components."""
        return self.refined(run, steps, without_weakest(self.problem, self.model, rank))

    def pruned(self, run: Run, steps: int) -> "Fit":
        """The fit without its faint components, if it interpolates with and without them."""
        weights = self.model.weights
        for kept in range(1, self.model.rank if self.interpolates else 0):
            if weights[kept] < _FAINT * weights[0]:
                smaller = self.refined(run, steps, components_of(self.model, slice(kept)))
                if smaller.interpolates:
                    return smaller
        return self
