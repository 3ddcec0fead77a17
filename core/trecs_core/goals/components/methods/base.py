"""The one interface of all methods."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from trecs_core.base.arrays import Floats
from trecs_core.goals.components.fit import Fit
from trecs_core.goals.components.methods.settings import ALGEBRA
from trecs_core.problem.problem import Problem
from trecs_core.request.options import Options
from trecs_core.results.model import Model
from trecs_core.solvers.effort import BRIEF_STEPS
from trecs_core.solvers.run import Run


def likely_ranks(strengths: Floats, rank: int) -> list[int]:
    """This rank, after each lower one at which the components' `strengths` fall steeply."""
    floored = np.maximum(strengths[:rank], np.finfo(float).eps * rank)
    return [*(np.flatnonzero(floored[:-1] > ALGEBRA.spectral_gap * floored[1:]) + 1).tolist(), rank]


@dataclass(frozen=True)
class Start:
    """One start of a method.

    Attributes:
        on_behalf_of: The step's method whose turn it is.
        number: How many starts the method has had at this rank.
        model: A fit that it may go on from.
    """

    method: str
    on_behalf_of: str
    number: int = 0
    model: Model | None = None


class Method(ABC):
    """A method for one problem. It may be asked many times, and may keep what serves all ranks and starts."""

    def __init__(self, problem: Problem, options: Options, run: Run) -> None:
        self.problem, self.options, self.run = problem, options, run

    @abstractmethod
    def fit(self, rank: int, start: Start, steps: int) -> Fit:
        """One fit of this rank from one start, with at most `steps` in each descent."""

    def _refined(self, rough: Callable[[int], Fit], strengths: Floats, rank: int, steps: int) -> Fit:
        """The `rough` fit of this rank after a short refinement, or one of a lower rank that interpolates."""
        steps = min(steps, BRIEF_STEPS)
        for kept in likely_ranks(strengths, rank):
            fit = rough(kept)
            if self.options.refine:
                with self.run.stage("refine"):
                    fit = fit.reduced(kept, self.run, steps).pruned(self.run, steps)
            if fit.interpolates:
                break
        return fit
