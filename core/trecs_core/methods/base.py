"""The one interface of all methods."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

from trecs_core.fitting.effort import BRIEF_STEPS
from trecs_core.fitting.fit import Fit
from trecs_core.fitting.run import Run
from trecs_core.problem.problem import Problem
from trecs_core.request.options import Options
from trecs_core.results.model import Model


@dataclass(frozen=True)
class Start:
    """`number` counts the method's earlier starts at this rank. `model` is a fit that it may go on from."""

    number: int = 0
    model: Model | None = None


class Method(ABC):
    """A method for one problem. It may be asked many times, and may keep what serves all ranks and starts."""

    def __init__(self, problem: Problem, options: Options, run: Run) -> None:
        self.problem, self.options, self.run = problem, options, run

    @abstractmethod
    def fit(self, rank: int, start: Start, steps: int) -> Fit:
        """One fit of this rank from one start, with at most `steps` in each descent."""

    def _refined(self, fit: Fit, rank: int, steps: int) -> Fit:
        """The fit after a short refinement. A start that is slow to converge is mostly in a bad minimum."""
        if not self.options.refine:
            return fit
        with self.run.stage("refine"):
            return fit.reduced(rank, self.run, steps := min(steps, BRIEF_STEPS)).pruned(self.run, steps)
