"""Signs that a cell is hard to fill. Each is the logarithm of something that its error may grow with."""

from collections.abc import Iterator

import numpy as np
from scipy.ndimage import uniform_filter

from trecs_core.base.arrays import Floats, Mask, nearest_known
from trecs_core.goals.values.grid.grid import Grid
from trecs_core.goals.values.grid.parts import BOTH, FIELD, LOW_RANK
from trecs_core.goals.values.grid.settings import GRID

_TYPICAL = 2  # misses that are added to those of each index
_FAINT = 1e-3  # of a sign's mean: less than this says no more


def signs(grid: Grid, values: Floats, parts: dict[str, Floats]) -> Iterator[Floats]:
    """For an array with gaps, and its estimates."""
    known, estimate = ~np.isnan(values), (parts[BOTH] + parts[FIELD]) / 2
    others = tuple(mode for mode in range(values.ndim) if mode != grid.variables)
    height = np.nan_to_num(estimate - np.fmin.reduce(values, axis=others, keepdims=True))
    disagreement = (parts[BOTH] - parts[FIELD]) ** 2 + (parts[LOW_RANK] - estimate) ** 2
    yield _log(height**2)
    # The last chains are longer, and so agree better everywhere. Only where they do not is a sign.
    yield _log(_smoothed(disagreement, grid) / (disagreement.mean() or 1.0))
    yield _by_index(np.where(known, values - parts[LOW_RANK], 0) ** 2, known)
    unordered = [
        known.mean(axis=mode, keepdims=True) for mode in range(values.ndim) if mode not in grid.orders
    ]
    yield np.broadcast_to(sum(unordered), values.shape)
    if grid.orders:
        yield -np.log(sum(_closeness(known, mode, order.places) for mode, order in grid.orders.items()))
        yield _log(_smoothed(np.sum([np.gradient(estimate, axis=k) ** 2 for k in grid.orders], axis=0), grid))


def _by_index(squares: Floats, known: Mask) -> Floats:
    """How much larger than usual the fit's own misses are at each of a cell's indices, all told."""
    shares, total = squares / (squares.sum() / known.sum() or 1.0), np.zeros(squares.shape)
    for mode in range(squares.ndim):
        others = tuple(k for k in range(squares.ndim) if k != mode)
        sums, counts = (each.sum(others, keepdims=True) for each in (shares, known))
        total += np.log(sums / np.maximum(counts, 1) + _FAINT**2) * counts / (counts + _TYPICAL)
    return total


def _closeness(known: Mask, mode: int, places: Floats) -> Floats:
    """The precision of a random walk there, given the nearest other values before and after."""
    before, after = nearest_known(np.moveaxis(known, mode, -1))
    before, after = np.roll(before, 1, -1), np.roll(after, -1, -1)
    distances = places - places[before], places[after] - places
    total = sum(1 / np.where(each > 0, each, np.inf) for each in distances)
    return np.moveaxis(total * np.expand_dims(known.any(axis=mode), -1) + 1 / (places[-1] + 1), -1, mode)


def _smoothed(array: Floats, grid: Grid) -> Floats:
    return np.maximum(uniform_filter(array, GRID.window, axes=tuple(grid.orders)), 0)


def _log(sizes: Floats) -> Floats:
    return np.log(sizes + _FAINT * (sizes.mean() or 1.0))
