"""What a solver is: something that turns measurements into contractions."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace

from trecs_core.base.arrays import Floats
from trecs_core.goals.components.fit import Stop
from trecs_core.problem.problem import Problem
from trecs_core.solvers.run import Run


@dataclass(frozen=True, eq=False)
class LowRank:
    """The matrix left · rightᵀ."""

    left: Floats
    right: Floats


class MatrixSolver(ABC):
    """A solver for one problem. It may be asked for several ranks, and may keep what serves them all."""

    def __init__(self, problem: Problem, run: Run) -> None:
        self.problem, self.run = problem, run

    @abstractmethod
    def solve(self, rank: int, start: int, steps: int) -> tuple[list[LowRank], Stop]:
        """An estimate of each of the problem's contractions, with `rank` columns; and why it stopped.

        `start` counts its earlier starts at this rank, and `steps` limits a Levenberg-Marquardt descent.
        """


def standardised(problem: Problem) -> tuple[Problem, list[float]]:
    """The problem with each contraction's values at unit RMS, and what each was divided by."""
    scales = [each.norm / each.operator.count**0.5 or 1.0 for each in problem.contractions]
    pairs = zip(problem.contractions, scales, strict=True)
    return replace(problem, terms=[replace(each, values=each.values / by) for each, by in pairs]), scales
