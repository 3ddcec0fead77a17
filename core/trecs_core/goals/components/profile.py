"""The counts and shapes that the route is chosen by. They are known before any fit."""

from bisect import bisect_left
from dataclasses import dataclass
from typing import Literal, Self

from trecs_core.base.arrays import Shape
from trecs_core.base.freedom import degrees_of_freedom
from trecs_core.goals.components.ranks import affordable_rank, highest_rank, rank_limit
from trecs_core.goals.components.settings import ROUTE
from trecs_core.measurements.mode_graph import missing_link
from trecs_core.problem.contractions import is_contractions, lie_in_slices, rich_slices
from trecs_core.problem.coverage import is_complete, is_minimal_plan, spare_cells
from trecs_core.problem.problem import Problem
from trecs_core.request.options import Options
from trecs_core.request.request import Request


@dataclass(frozen=True, kw_only=True)
class Profile:
    """What the route needs to know of a request.

    Attributes:
        highest_rank: The request's, within the reach of the methods that it allows.
        trecs_rank: The highest rank for which contractions and well-sampled slices connect all modes, or 0.
        leurgans_rank: The highest rank for Leurgans' algorithm; 0 unless every cell is known.
        fibres_rank: The highest rank that whole fibres among the cells can fix, or 0.
        is_fibres: Whether those are most of the values, as in a plan.
        is_minimal_plan: Whether there is then little else to go by, at the given rank or at any above theirs.
        is_scattered: Whether there are sums, or cells that do not lie in a few slices that suit T-ReCs.
        is_smooth: Whether some mode is smooth. That is only looked into if the rank is not affordable.
    """

    shape: Shape
    count: int
    options: Options
    highest_rank: int
    affordable_rank: int
    trecs_rank: int
    leurgans_rank: int
    fibres_rank: int
    is_fibres: bool
    is_minimal_plan: bool
    is_scattered: bool
    is_zero: bool
    is_smooth: bool

    @classmethod
    def of(cls, request: Request, problem: Problem, is_smooth: bool) -> Self:
        shape, cells, method = request.shape, problem.cells, request.options.asked_method
        given = request.options.rank
        is_whole = is_complete(problem) and len(shape) > 2 and method in ("auto", "leurgans")
        highest = highest_rank(request)
        ranks = range(1, min(*shape, highest) + 1)
        skeleton = cells.operator.skeleton if cells and method in ("auto", "fibres") else None
        is_fibres = skeleton is not None and spare_cells(problem) is not None
        reach = skeleton.rank if skeleton else 0
        is_minimal = is_fibres and _is_minimal(problem, reach, given)
        trecs_rank = (
            0
            if is_whole or is_minimal
            else bisect_left(ranks, True, key=lambda r: not _is_connected(problem, r))
        )
        leurgans_rank = is_whole * (rank_limit(request) if method == "leurgans" else min(shape))
        if method in ("trecs", "fibres") or not request.options.refine:
            highest = min(highest, max(trecs_rank, leurgans_rank, reach))
        return cls(
            shape=shape,
            count=request.count,
            options=request.options,
            highest_rank=highest,
            affordable_rank=affordable_rank(request),
            trecs_rank=trecs_rank,
            leurgans_rank=leurgans_rank,
            fibres_rank=reach,
            is_fibres=is_fibres,
            is_minimal_plan=is_minimal,
            is_scattered=not (is_contractions(problem) or (trecs_rank and _are_slices(problem))),
            is_zero=not problem.norm,
            is_smooth=is_smooth,
        )

    @property
    def oversampling(self) -> float:
        """The values per degree of freedom of one component."""
        return self.count / degrees_of_freedom(self.shape, 1, self.options.symmetric)

    def allows(self, method: str, rank: int) -> bool:
        """Whether the method can fit this rank."""
        reaches = {"trecs": self.trecs_rank, "leurgans": self.leurgans_rank, "fibres": self.fibres_rank}
        return rank <= reaches.get(method, rank)


def _is_minimal(problem: Problem, reach: int, rank: int | Literal["auto"]) -> bool:
    if rank == "auto":
        return reach > 1 and problem.count < ROUTE.minimal_oversampling * problem.freedom(reach + 1)
    return rank <= reach and is_minimal_plan(problem, rank)


def _are_slices(problem: Problem) -> bool:
    return problem.sums is None and problem.cells is not None and lie_in_slices(problem.cells)


def _is_connected(problem: Problem, rank: int) -> bool:
    pairs = [each.modes for each in problem.contractions] + [each.pair for each in rich_slices(problem, rank)]
    return missing_link(pairs, problem.shape, problem.symmetric) is None
