"""What all fits of one estimate share."""

from dataclasses import dataclass
from typing import Self

from trecs_core.evaluation.holdout import Holdouts
from trecs_core.goals.components.profile import Profile
from trecs_core.goals.components.ranks import affordable_rank, highest_rank
from trecs_core.problem.pooling import pooled
from trecs_core.problem.problem import Problem
from trecs_core.request.request import Request
from trecs_core.solvers.run import Run
from trecs_core.solvers.smooth.detection import Smoothness


@dataclass(frozen=True, eq=False)
class Context:
    """A request, its problem or a part of that, and what is known of them before any fit."""

    request: Request
    problem: Problem
    profile: Profile
    smoothness: Smoothness
    holdouts: Holdouts
    run: Run

    @classmethod
    def of(cls, request: Request, run: Run, slices_as_cells: bool = False) -> Self:
        problem = pooled(request, slices_as_cells)
        if request.variables is not None:
            problem = problem.scaled(problem.scales_along(request.variables, is_centred=False))
        return cls.around(request, problem, run)

    @classmethod
    def around(cls, request: Request, problem: Problem, run: Run) -> Self:
        smoothness = Smoothness(request, problem, run)
        needs_smoothness = highest_rank(request) > affordable_rank(request) and not request.options.robust
        is_smooth = needs_smoothness and bool(smoothness.modes)
        profile = Profile.of(request, problem, is_smooth)
        return cls(request, problem, profile, smoothness, Holdouts(request, problem), run)
