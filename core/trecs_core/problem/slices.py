"""Whether single cells are really samples of a few slices."""

from math import prod

import numpy as np

from trecs_core.measurements.mode_graph import missing_link
from trecs_core.problem.terms import Cells

_NEARLY_ALL = 0.9  # of the values
_MOST = 0.75  # of a slice, or of the tensor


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
