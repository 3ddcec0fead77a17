"""For each item, the others that occur most near it in a sequence of events."""

import numpy as np

from trecs_core.base.arrays import Indices, RowNumbers, Singles
from trecs_core.kernels.jit.compiler import inlined, kernel


@inlined
def _replace_least(items: RowNumbers, strengths: Singles, item: int, strength: float) -> None:
    """In a heap whose least strength is first."""
    place = 0
    while 2 * place + 1 < len(items):
        child = 2 * place + 1
        if child + 1 < len(items) and strengths[child + 1] < strengths[child]:
            child += 1
        if strengths[child] >= strength:
            break
        items[place], strengths[place] = items[child], strengths[child]
        place = child
    items[place], strengths[place] = item, strength


@kernel("i4[::1], i4[::1], f4[::1], f4[::1], i8[::1], i4[::1], f4[::1], i4[:, ::1], f4[:, ::1], i8, i8")
def count_neighbours(
    items: RowNumbers,
    groups: RowNumbers,
    weights: Singles,
    window: Singles,
    starts: Indices,
    positions: RowNumbers,
    scales: Singles,
    found: RowNumbers,
    strengths: Singles,
    start: int,
    stop: int,
) -> None:
    """Fill rows `start` to `stop` of `found` and `strengths`, which are 0, with the strongest, in no order.

    Item i has the events positions[starts[i] : starts[i + 1]]. For each, event q of its group adds
    weights[q] · window[q − position + reach] · scales[items[q]] to the strength of items[q], if not i.
    """
    sums, touched = np.zeros(len(scales), np.float32), np.empty(len(scales), np.int32)
    reach = len(window) // 2
    for item in range(start, stop):
        count = 0
        for position in positions[starts[item] : starts[item + 1]]:
            for way in (-1, 1):
                for lag in range(way, way * (reach + 1), way):
                    other = position + lag
                    if not 0 <= other < len(items) or groups[other] != groups[position]:
                        break
                    amount = weights[other] * window[lag + reach]
                    if amount > 0 and items[other] != item:
                        if sums[items[other]] == 0:
                            touched[count] = items[other]
                            count += 1
                        sums[items[other]] += amount
        for other in touched[:count]:
            strength, sums[other] = sums[other] * scales[other], 0
            if strength > strengths[item, 0]:
                _replace_least(found[item], strengths[item], other, strength)
