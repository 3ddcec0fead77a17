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


@kernel("f4[:, ::1], i8[::1], i8[::1], f4[::1], f4, f4[::1], f4[:, ::1]")
def soft_gains(
    scores: Singles,
    queries: Indices,
    wanted: Indices,
    worths: Singles,
    half: float,
    gains: Singles,
    slopes: Singles,
) -> None:
    """gains[k] = worths[k] · half / (half + place), and the slopes of their sum are added to `slopes`.

    The place is that of wanted[k] in the list queries[k]. Another item counts (1 + x / √(1 + x²)) / 2 towards
    it, where x is the lead of its score.
    """
    one, changes = np.float32(1), np.empty(scores.shape[1], np.float32)
    for k in range(len(queries)):
        own, slope = scores[queries[k]], slopes[queries[k]]
        score, ahead, total = own[wanted[k]], np.float32(len(own) - 1), np.float32(0)
        for item in range(len(own)):
            lead = own[item] - score
            scale = one / np.sqrt(one + lead * lead)
            ahead += lead * scale
            changes[item] = scale * scale * scale
        gains[k] = worths[k] * half / (half + ahead / 2)
        rate = np.float32(gains[k] / (2 * half + ahead))
        for item in range(len(own)):
            slope[item] -= rate * changes[item]
            total += rate * changes[item]
        slope[wanted[k]] += total
