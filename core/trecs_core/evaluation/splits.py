"""Which values to hold out. Each split depends on the places of the values and the seed alone."""

from dataclasses import dataclass

import numpy as np

from trecs_core.base.arrays import Indices, Mask
from trecs_core.evaluation.gaps import boxes_like_gaps
from trecs_core.problem.contractions import lie_in_slices
from trecs_core.problem.coverage import spare_cells
from trecs_core.problem.problem import Problem
from trecs_core.results.report import held_out_count


@dataclass(frozen=True, eq=False)
class Split:
    """A mask of the positions to hold out. Where those are whole `boxes`, each has the number of its box."""

    is_held: Mask
    boxes: Indices | None = None


def split_like_gaps(problem: Problem, seed: int, fold: int = 0) -> Split:
    """About a tenth of the values, which are as hard to predict as the cells that were not given.

    Each fold is drawn afresh, so folds can overlap.
    """
    is_held = np.zeros(sum(len(term.values) for term in problem.terms), bool)
    count, random = held_out_count(len(is_held)), np.random.default_rng([seed, 1, fold])
    spare = spare_cells(problem)
    if spare is not None and len(spare):  # the fibres would fix nothing without any one of their cells
        is_held[random.permutation(spare)[::2][:count]] = True
    elif spare is None and (by_boxes := _split_by_boxes(problem, seed, fold)):
        return by_boxes
    else:
        is_held[random.choice(len(is_held), count, replace=False)] = True
    return Split(is_held)


def _split_by_boxes(problem: Problem, seed: int, fold: int) -> Split | None:
    """Boxes like the gaps; None if those have no pattern.

    The values of one box say little more than one does, so twice as many are held out.
    """
    if not (problem.is_cells and problem.is_array):
        return None
    cells, operator = problem.all_cells, problem.all_cells.operator
    if not (operator.has_small_mask and operator.has_pattern) or lie_in_slices(cells):
        return None
    count, runs = 2 * held_out_count(operator.different), operator.runs
    by_cell = boxes_like_gaps(operator.mask(), count, np.random.default_rng([seed, 2, fold])).ravel()
    numbered = runs.numbered(runs.row_major(range(len(problem.shape))))
    boxes = np.concatenate([by_cell[numbers] for _, numbers in numbered])
    return Split(boxes > 0, boxes[boxes > 0].astype(np.int64)) if boxes.any() else None


def split_by_pairs(pairs: Indices, seed: int) -> Split:
    """All values of about a tenth of the user-item pairs, given the number of each value's pair."""
    count = max(held_out_count(len(pairs)) * (pairs[-1] + 1) // len(pairs), 1)
    return Split(np.isin(pairs, np.random.default_rng([seed, 1]).choice(pairs[-1] + 1, count, replace=False)))


def split_in_halves(problem: Problem, seed: int) -> Split:
    is_held = np.resize([False, True], sum(len(term.values) for term in problem.terms))
    np.random.default_rng([seed, 4]).shuffle(is_held)
    return Split(is_held)
