"""The kernels that draw the mean and the precision of a mode's rows, under a Normal-Wishart prior."""

from math import sqrt

import numpy as np

from trecs_core.base.arrays import Floats, Indices, Singles
from trecs_core.kernels.cholesky import factor_one, row_start
from trecs_core.kernels.jit.compiler import kernel
from trecs_core.kernels.tiles import TILE, add_double_gram


@kernel("f4[:, ::1], i8[::1], f8[:, ::1]")
def _add_moments(block: Singles, own: Indices, moments: Floats) -> None:
    """Add the lower triangle of Xᵀ X, where X is the block's `own` columns and one of ones."""
    tile = np.empty((TILE, len(own) + 1), np.float32)
    for first in range(0, len(block), TILE):
        filled = min(TILE, len(block) - first)
        for line in range(filled):
            tile[line, len(own)] = 1
            for a in range(len(own)):
                tile[line, a] = block[np.uint64(first + line), np.uint64(own[a])]
        add_double_gram(tile, filled, moments)


@kernel("f4[:, ::1], i8[::1], f8[::1], f8, f8[:, ::1], f8[::1], f8[:, ::1]")
def draw_normal_wishart(
    block: Singles,
    own: Indices,
    centre: Floats,
    scale: float,
    chi_squares: Floats,
    normals: Floats,
    prior: Floats,
) -> None:
    """Replace `prior`, which is the precision with precision · mean as one more row, by the next draw.

    chi_squares[0] gives the Wishart's diagonal scale. The roots of chi_squares[1] and the first normals are
    Bartlett's triangle T, row by row, and the last normals give the mean. With the scatter L Lᵀ, the
    precision is R Rᵀ for R = L⁻ᵀ T.
    """
    count, width, used = len(block), len(own), 0
    scatter, root = np.zeros((width + 1, width + 1)), np.empty((width, width))
    _add_moments(block, own, scatter)
    mean, lower = np.empty(width), np.empty(row_start(width))
    for a in range(width):  # the centre counts as one more row
        mean[a] = (scatter[width, a] + centre[a]) / (count + 1)
        scatter[a, a] += chi_squares[0, a] / (1 / scale + prior[a, a])
        for b in range(a + 1):
            scatter[a, b] += centre[a] * centre[b] - (count + 1) * mean[a] * mean[b]
            root[b, a] = 0.0
            root[a, b] = sqrt(chi_squares[1, a]) if a == b else normals[used]
            used += a != b
    factor_one(scatter, width, lower)
    for a in range(width - 1, -1, -1):
        solved, factors = root[a], lower[row_start(a) :]
        for c in range(width):
            solved[c] *= factors[a]
        for b in range(a):
            share = factors[b]
            for c in range(width):
                root[b, c] -= share * solved[c]
    for a in range(width):
        for b in range(a + 1):
            total = 0.0
            for c in range(width):
                total += root[a, c] * root[b, c]
            prior[a, b] = prior[b, a] = total
    for a in range(width):
        total = 0.0
        for c in range(width):
            total += prior[a, c] * mean[c] + root[a, c] * normals[np.uint64(used + c)] / sqrt(count + 1)
        prior[width, a] = total
