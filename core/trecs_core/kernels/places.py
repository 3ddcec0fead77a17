"""Where given items stand in lists that are ordered by score."""

import numpy as np

from trecs_core.base.arrays import Indices, RowNumbers, Singles
from trecs_core.kernels.jit.compiler import kernel

_CHUNK = 512  # scores that are compared before asking whether the item is already too far down


@kernel("f4[:, ::1], i8[:, ::1], i4[::1], i8[::1], i4[::1], i8, i8[::1]")
def find_places(
    scores: Singles,
    seen_spans: Indices,
    seen: RowNumbers,
    starts: Indices,
    wanted: RowNumbers,
    depth: int,
    places: Indices,
) -> None:
    """The place from 0, or `depth` if it is lower, of each item wanted[starts[q] : starts[q + 1]] in list q.

    The items of `seen` within the list's span get a score of −∞ first. Equal scores keep the items' order.
    """
    for query in range(len(scores)):
        own = scores[query]
        for item in seen[seen_spans[query, 0] : seen_spans[query, 1]]:
            own[item] = -np.inf
        for position in range(starts[query], starts[query + 1]):
            item, ahead = wanted[position], 0
            for first in range(0, len(own), _CHUNK):
                part, score = own[first : first + _CHUNK], own[item]
                for k in range(len(part)):
                    ahead += (part[k] > score) | ((part[k] == score) & (first + k < item))
                if ahead >= depth:
                    break
            places[position] = min(ahead, depth)
