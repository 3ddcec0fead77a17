"""Indices that lie far beyond all others of their mode, as a slip of the hand makes them."""

from typing import NamedTuple

import numpy as np

from trecs_core.base.arrays import Indices
from trecs_core.measurements import Entries
from trecs_core.request.request import Request
from trecs_core.results.report import Advice

_FAR = 10  # times the length that the other cells need: a digit more
# So many cells may be slips, or this share of them, if the others are so many times more.
_FEW, _SMALL_SHARE, _OUTNUMBERED = 3, 0.01, 4


class FarIndex(NamedTuple):
    """The `row` of the cell that lies farthest, and the index at which the usual ones end."""

    row: int
    mode: int
    end: int


def far_index(cells: Indices) -> FarIndex | None:
    """That of the longest mode which has one. It takes no memory for the indices in between."""
    few = min(max(_FEW, _SMALL_SHARE * len(cells)), len(cells) / (1 + _OUTNUMBERED))
    lengths = np.array([column.max(initial=0) + 1 for column in cells.T])
    for mode in np.argsort(-lengths, kind="stable").tolist():
        column = cells[:, mode]
        if 0 < np.count_nonzero(is_far := column >= lengths[mode] // _FAR) <= few:
            end = int(column[~is_far].max())
            if column[is_far].min() + 1 >= _FAR * (end + 1):
                return FarIndex(int(column.argmax()), mode, end)
    return None


def far_cell(request: Request) -> Advice | None:
    """The warning, for a request of `entries`."""
    parts = [each.cells(request.shape) for each in request.measurements if isinstance(each, Entries)]
    if request.labelling or len(parts) < len(request.measurements):
        return None
    if (far := far_index(cells := np.concatenate(parts) if parts[1:] else parts[0])) is None:
        return None
    return Advice(
        "far_index",
        f"The cell at {cells[far.row].tolist()} lies far beyond the others in mode {far.mode}, which end at "
        f"{far.end}. If that index is a slip, mend it, and shorten the mode in `shape`.",
    )
