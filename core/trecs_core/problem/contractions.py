"""A problem's contractions: those that were given, and the slices that single cells sample."""

from dataclasses import replace
from math import prod

import numpy as np

from trecs_core.measurements.mode_graph import missing_link, usable_pairs
from trecs_core.measurements.operators.sampling import Sampling
from trecs_core.measurements.operators.slice_search import FoundSlice
from trecs_core.measurements.weighting import Weighting
from trecs_core.problem.coverage import is_minimal_plan
from trecs_core.problem.problem import Problem
from trecs_core.problem.terms import Cells

_NEARLY_ALL = 0.9  # of the values
_MOST = 0.75  # of a slice, or of the tensor


def is_contractions(problem: Problem) -> bool:
    """Whether contractions are its only terms."""
    return len(problem.contractions) == len(problem.terms)


def kept_modes(problem: Problem) -> list[int]:
    """The modes that some contraction keeps."""
    return sorted({mode for contraction in problem.contractions for mode in contraction.modes})


def touching(problem: Problem, mode: int) -> list[int]:
    """The positions of the contractions that keep `mode`."""
    return [position for position, each in enumerate(problem.contractions) if mode in each.modes]


def separates_rows(problem: Problem) -> bool:
    """Whether each value is one cell, so that the rows of a mode can be fitted one by one."""
    return problem.sums is None and all(isinstance(each.operator, Sampling) for each in problem.contractions)


def rich_slices(problem: Problem, rank: int) -> list[FoundSlice]:
    """The slices that the cells sample well enough for this rank, beyond the contractions."""
    if problem.cells is None:
        return []
    linked = usable_pairs(each.modes for each in problem.contractions)
    labels = {each.label for each in problem.contractions}
    found = problem.cells.operator.slices.rich(rank, linked, problem.symmetric)
    return [each for each in found if Weighting.of_slice(each.at).label not in labels]


def as_contractions(problem: Problem, rank: int) -> Problem:
    """The contractions alone, with the `rich_slices`."""
    if is_contractions(problem):
        return problem
    slices = map(problem.cells.within, rich_slices(problem, rank)) if problem.cells else ()
    return replace(problem, terms=[*problem.contractions, *slices])


def is_by_contractions(problem: Problem, rank: int) -> bool:
    """Whether a few contractions or slices hold most of the values, rather than the tensor at large."""
    if is_contractions(problem):
        return True
    if is_minimal_plan(problem, rank) or (
        problem.is_cells and 2 * (given := problem.all_cells.operator).slices.capacity < given.different
    ):
        return False
    found, is_used = rich_slices(problem, rank), problem.terms[-1].is_used
    inside = [*(each.is_used for each in problem.contractions), *(is_used[each.positions] for each in found)]
    are_few = 2 * sum(prod(map(len, each.counts)) for each in found) < prod(problem.shape)
    return are_few and 2 * sum(map(np.count_nonzero, inside)) > problem.count


def lie_in_slices(cells: Cells) -> bool:
    """Whether nearly all of them lie in a few slices, which connect all modes."""
    if cells.operator.slices.capacity < _NEARLY_ALL * cells.operator.different:
        return False
    shape, inside, pairs = cells.operator.shape, np.zeros(len(cells.values), bool), []
    for each in sorted(cells.operator.slices.rich(1, (), False), key=lambda each: -len(each.positions)):
        # A slice that mostly repeats the cells of fuller ones is only where those cross it.
        if inside[each.positions].mean() < _MOST:
            inside[each.positions] = True
            pairs.append(each.pair)
    are_few = sum(shape[p] * shape[q] for p, q in pairs) <= _MOST * prod(shape)
    return are_few and bool(inside.mean() >= _NEARLY_ALL) and missing_link(pairs, shape, False) is None
