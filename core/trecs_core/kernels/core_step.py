"""The kernel that improves the core C of a sampled matrix left · C · rightᵀ."""

import numpy as np

from trecs_core.base.arrays import Floats
from trecs_core.kernels.jit.compiler import kernel
from trecs_core.kernels.samples import INDEX, RowIndex, add_combination
from trecs_core.kernels.simd.padding import LANES, packed, padded
from trecs_core.kernels.simd.rows import AHEAD, prefetch_row, row_products
from trecs_core.kernels.simd.vectors import item, lane_sum, load, splat, store
from trecs_core.kernels.tiles import TILE

# The new cost is found as a difference, which is good only to this share of the old one.
_CANCELLATION = 1e-12


def step_core(
    index: RowIndex, squares: Floats, values: Floats, left: Floats, right: Floats, core: Floats
) -> tuple[Floats, float]:
    """One exact line search down the gradient of Σ squares · misfit², on one thread.

    `right` is padded. Returns the new core, and that sum for it.
    """
    wide, cost = padded(core), np.empty(1)
    _step_core(tuple(index), packed(squares), packed(values), packed(left), right, wide, cost)
    return wide[:, : len(core)], float(cost[0])


@kernel("f8[:, ::1], i8, f8[:, ::1], f8[:, ::1]", inlined=True)
def _row_times(left: Floats, row: int, matrix: Floats, out: Floats) -> None:
    """out[0] = left[row] · matrix."""
    for b in range(0, matrix.shape[1], LANES):
        total = splat(0.0)
        for a in range(len(matrix)):
            total += left[row, a] * load(matrix, a, b)
        store(out, 0, b, total)


@kernel(f"{INDEX}, f8[::1], f8[::1], f8[:, ::1], f8[:, ::1], f8[:, ::1], f8[::1]")
def _step_core(
    index: RowIndex, squares: Floats, values: Floats, left: Floats, right: Floats, core: Floats, cost: Floats
) -> None:
    starts, positions, cols = index
    width, last, before, curvature = core.shape[1], len(cols) - 1, 0.0, 0.0
    gradient, residuals = np.zeros(core.shape), np.empty(TILE)
    own, row_gradient = np.empty((1, width)), np.empty((1, width))
    for row in range(len(left)):
        _row_times(left, row, core, own)
        row_gradient[:] = 0.0
        for first in range(starts[row], starts[row + 1], TILE):
            filled = min(TILE, starts[row + 1] - first)
            for s in range(filled):
                prefetch_row(right, item(cols, min(first + s + AHEAD, last)))
                position, col = item(positions, first + s), item(cols, first + s)
                misfit = lane_sum(row_products(own, 0, right, col)) - item(values, position)
                residuals[s] = item(squares, position) * misfit
                before += residuals[s] * misfit
            add_combination(residuals, cols, first, filled, right, row_gradient, 0)
        for b in range(0, width, LANES):
            for a in range(len(core)):
                store(gradient, a, b, left[row, a] * load(row_gradient, 0, b) + load(gradient, a, b))
    for row in range(len(left)):
        _row_times(left, row, gradient, own)
        for entry in range(starts[row], starts[row + 1]):
            prefetch_row(right, item(cols, min(entry + AHEAD, last)))
            change = lane_sum(row_products(own, 0, right, item(cols, entry)))
            curvature += item(squares, item(positions, entry)) * change * change
    slope = 0.0
    for each in gradient.flat:
        slope += each * each
    length = slope / curvature if curvature > 0 else 0.0
    for a in range(len(core)):
        for b in range(width):
            core[a, b] -= length * gradient[a, b]
    cost[0] = max(before - length * slope, _CANCELLATION * before)
