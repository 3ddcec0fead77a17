"""The counts and shapes that the route is chosen by. They are known before any fit."""

from bisect import bisect_left
from dataclasses import dataclass
from typing import Literal, Self

import numpy as np

from trecs_core.base.arrays import Shape
from trecs_core.base.freedom import degrees_of_freedom
from trecs_core.measurements.mode_graph import missing_link
from trecs_core.problem.problem import Problem
from trecs_core.problem.slices import lie_in_slices
from trecs_core.problem.terms import Cells
from trecs_core.request.options import Options
from trecs_core.request.request import Request

# Two values of one cell that differ by more than this share of the largest value are not one number.
_ROUNDING = 1e-9
_BARELY = 1.2  # with fewer values per degree of freedom, no search finds a further component
_NEARLY_ALL = 0.9  # of a mode's indices


@dataclass(frozen=True, kw_only=True)
class Profile:
    """What the route needs to know of a request.

    Attributes:
        highest_rank: The request's, within the reach of the methods that it allows.
        trecs_rank: The highest rank for which contractions and well-sampled slices connect all modes, or 0.
        leurgans_rank: The highest rank for Leurgans' algorithm; 0 unless every cell is known.
        fibres_rank: The highest rank that whole fibres among the cells can fix, or 0.
        is_fibres: Whether those are most of the values, as in a plan.
        is_bare: Whether there is then little else to go by, at the given rank or at any above theirs.
        is_scattered: Whether there are sums, or cells that do not lie in a few slices that suit T-ReCs.
        exact_rank: The highest rank that nearly all indices have enough cells for. It is 0 if no exact fit is
            to be looked for: a cell has two different values, or labelled rows all have the same one.
        is_smooth: Whether some mode is smooth. That is only looked into if the rank is not affordable.
    """

    shape: Shape
    count: int
    options: Options
    highest_rank: int
    affordable_rank: int
    sampled_rank: int
    ranked_rank: int
    may_sample: bool
    trecs_rank: int
    leurgans_rank: int
    fibres_rank: int
    is_fibres: bool
    is_bare: bool
    is_scattered: bool
    is_zero: bool
    has_biases: bool
    exact_rank: int
    is_smooth: bool = False

    @classmethod
    def of(cls, request: Request, problem: Problem) -> Self:
        shape, cells, method = request.shape, problem.cells, request.options.asked_method
        given = request.options.rank
        is_whole = problem.is_complete and len(shape) > 2 and method in ("auto", "leurgans")
        ranks = range(1, min(*shape, request.highest_rank) + 1) if request.goal != "ranking" else range(0)
        skeleton = cells.operator.skeleton if cells and ranks and method in ("auto", "fibres") else None
        is_fibres = skeleton is not None and problem.spare is not None
        fibres_rank = skeleton.rank if skeleton else 0
        is_bare = is_fibres and _is_bare(problem, fibres_rank, given)
        trecs_rank = (
            0
            if is_whole or is_bare
            else bisect_left(ranks, True, key=lambda r: not _is_connected(problem, r))
        )
        leurgans_rank = is_whole * (request.rank_limit if method == "leurgans" else min(shape))
        highest = request.highest_rank
        if method in ("trecs", "fibres") or not request.options.refine:
            highest = min(highest, max(trecs_rank, leurgans_rank, fibres_rank))
        return cls(
            shape=shape,
            count=request.count,
            options=request.options,
            highest_rank=highest,
            affordable_rank=request.affordable_rank,
            sampled_rank=request.sampled_rank,
            ranked_rank=request.ranked_rank,
            may_sample=request.may_sample,
            trecs_rank=trecs_rank,
            leurgans_rank=leurgans_rank,
            fibres_rank=fibres_rank,
            is_fibres=is_fibres,
            is_bare=is_bare,
            is_scattered=not (problem.is_contractions or (trecs_rank and _are_slices(problem))),
            has_biases=request.may_sample and problem.has_biases,
            is_zero=not problem.norm,
            exact_rank=_exact_rank(cells, problem.is_labelled) if cells and request.may_sample else 0,
        )

    @property
    def oversampling(self) -> float:
        """The values per degree of freedom of one component."""
        return self.count / degrees_of_freedom(self.shape, 1, self.options.symmetric)

    def allows(self, method: str, rank: int) -> bool:
        """Whether the method can fit this rank."""
        reaches = {"trecs": self.trecs_rank, "leurgans": self.leurgans_rank, "fibres": self.fibres_rank}
        return rank <= reaches.get(method, rank)


def _is_bare(problem: Problem, reach: int, rank: int | Literal["auto"]) -> bool:
    if rank == "auto":
        return reach > 1 and problem.count < _BARELY * problem.freedom(reach + 1)
    return rank <= reach and problem.is_bare(rank)


def _are_slices(problem: Problem) -> bool:
    return problem.sums is None and problem.cells is not None and lie_in_slices(problem.cells)


def _is_connected(problem: Problem, rank: int) -> bool:
    pairs = [each.modes for each in problem.contractions] + [each.pair for each in problem.rich_slices(rank)]
    return missing_link(pairs, problem.shape, problem.symmetric) is None


def _exact_rank(cells: Cells, is_labelled: bool) -> int:
    if is_labelled and not np.ptp(cells.values):
        return 0
    if len(cells.operator.repeats):
        is_repeat = ~np.diff(cells.operator.indices, axis=0).any(axis=1)
        if (np.diff(cells.values)[is_repeat] > _ROUNDING).any():
            return 0
    return int(min(np.quantile(each[each > 0], 1 - _NEARLY_ALL) for each in cells.counts))
