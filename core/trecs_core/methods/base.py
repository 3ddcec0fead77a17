"""What a method is: a source of fits, each from another start."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property

from trecs_core.fitting.loss import softened
from trecs_core.model import Model
from trecs_core.problem import Problem
from trecs_core.run import Run
from trecs_core.steps.refine import refine
from trecs_core.steps.weigh import without_weakest
from trecs_core.tolerances import EXACT, EXACT_IN_EACH

# A component this much weaker than the strongest may be a spare one that the fit has all but removed.
_FAINT = 1e-4
_STEPS_PER_START = 25


@dataclass(frozen=True, eq=False)
class Fit:
    """A model, the problem that it was fitted to, and what made it."""

    problem: Problem
    model: Model
    method: str
    solver: str | None = None

    @cached_property
    def residual(self) -> float:
        problem = self.problem
        return (softened(problem, problem.misfits(self.model)) if problem.soft else problem).residual(
            self.model
        )

    @cached_property
    def is_tight(self) -> bool:
        """Whether it fits to rounding. That alone does not make it the right tensor."""
        return self.residual <= EXACT and self.problem.worst_fitted(self.model)[0] <= EXACT_IN_EACH

    def refined(self, run: Run, start: Model | None = None) -> "Fit":
        return replace(self, model=refine(self.problem, start or self.model, run))

    def reduced(self, rank: int, run: Run) -> "Fit":
        return self.refined(run, without_weakest(self.problem, self.model, rank))

    def pruned(self, run: Run) -> "Fit":
        """A tight fit without its faint components, if it stays tight without them."""
        weights, factors = self.model.weights, self.model.factors
        for kept in range(1, self.model.rank if self.is_tight else 0):
            strongest = Model(weights[:kept], [factor[:, :kept] for factor in factors])
            if weights[kept] < _FAINT * weights[0] and (smaller := self.refined(run, strongest)).is_tight:
                return smaller
        return self


class Method(ABC):
    """A method for one problem. It may be asked for several ranks, and may keep what serves them all."""

    def __init__(self, problem: Problem, run: Run, refined: bool) -> None:
        self.problem, self.run, self.refined = problem, run, refined

    @contextmanager
    def refining(self) -> Iterator[None]:
        """A start that is slow to converge is mostly in a bad minimum. Only the best gets all its steps."""
        with self.run.stage("refine"), self.run.briefly(_STEPS_PER_START):
            yield

    @abstractmethod
    def suits(self, rank: int) -> bool:
        """Whether the measurements and the rank are of the kind that it needs."""

    @abstractmethod
    def starts(self, rank: int) -> Iterator[Fit]:
        """Fits of at most `rank` components. The caller stops asking when it is content."""
