"""The Cholesky factorisation P = L Lᵀ of small matrices, for kernels in either precision.

`lower` is a lower triangle in packed storage, row by row. One factorisation is a chain of steps that wait for
each other, so systems are best solved in *batches*: where each row of the arrays is a vector, each lane is a
system of its own. One-dimensional arrays of doubles are a single system.
"""

from typing import Any

import numpy as np
from numpy import uint64

from trecs_core.base.arrays import Floats
from trecs_core.kernels.jit.compiler import inlined, kernel
from trecs_core.kernels.simd.padding import Array
from trecs_core.kernels.simd.vectors import item, larger, root, set_item

_LEAST_PIVOT = 1e-14  # of the diagonal entry: rounding can push the pivot of a singular matrix below zero


@inlined
def row_start(row: int) -> int:
    """Where a row starts in packed storage, which is also the length of a triangle with so many rows."""
    return row * (row + 1) >> 1


@inlined
def pack(matrix: Array, size: int, lower: Array) -> None:
    """Copy the lower triangle of matrix[:size, :size]."""
    for a in range(size):
        for b in range(a + 1):
            lower[uint64(row_start(a) + b)] = matrix[a, b]


@inlined
def factor(lower: Array, size: int, shift: Any) -> Any:
    """Replace P by the L of P + shift · I, with reciprocals on its diagonal to spare the solves all division.

    Returns the largest ratio of a diagonal entry to its pivot, a lower bound on the condition number.
    """
    condition, last = 0.0 * item(lower, 0), row_start(size - 1)
    for col in range(size):
        top = row_start(col)
        pivot = diagonal = item(lower, top + col)
        for c in range(col):
            pivot -= item(lower, top + c) * item(lower, top + c)
        reciprocal = 1.0 / root(larger(pivot, _LEAST_PIVOT * diagonal) + shift)
        condition = larger(condition, diagonal * reciprocal * reciprocal)
        set_item(lower, top + col, reciprocal)
        for a in range(col + 1, size, 4):  # four rows at a time, so that no sum waits for another
            i = row_start(a)
            j, k, m = min(i + a + 1, last), min(i + 2 * a + 3, last), min(i + 3 * a + 6, last)
            at_i, at_j = item(lower, i + col), item(lower, j + col)
            at_k, at_m = item(lower, k + col), item(lower, m + col)
            for c in range(col):
                known = item(lower, top + c)
                at_i, at_j = at_i - known * item(lower, i + c), at_j - known * item(lower, j + c)
                at_k, at_m = at_k - known * item(lower, k + c), at_m - known * item(lower, m + c)
            set_item(lower, i + col, at_i * reciprocal)
            set_item(lower, j + col, at_j * reciprocal)
            set_item(lower, k + col, at_k * reciprocal)
            set_item(lower, m + col, at_m * reciprocal)
    return condition


@inlined
def substitute_back(lower: Array, side: Array) -> None:
    """Replace `side` by L⁻ᵀ · side."""
    for a in range(len(side) - 1, -1, -1):
        top = row_start(a)
        solved = item(side, a) * item(lower, top + a)
        set_item(side, a, solved)
        for b in range(a):
            set_item(side, b, item(side, b) - item(lower, top + b) * solved)


@inlined
def solve(lower: Array, side: Array) -> None:
    """Replace `side` by P⁻¹ · side."""
    for a in range(len(side)):
        top, total = row_start(a), item(side, a)
        for b in range(a):
            total -= item(lower, top + b) * item(side, b)
        set_item(side, a, total * item(lower, top + a))
    substitute_back(lower, side)


@kernel("f8[:, ::1], i8, f8[::1]")
def factor_one(matrix: Floats, size: int, lower: Floats) -> None:
    """Factor a single system, from the lower triangle of matrix[:size, :size]."""
    pack(matrix, size, lower)
    factor(lower, size, 0.0)


@kernel("f8[:, ::1], f8[::1]")
def draw_gaussian(system: Floats, noise: Floats) -> None:
    """A draw from N(P⁻¹b, P⁻¹), where `system` is the lower triangle of P, and b as one more row.

    That row becomes the mean, and the standard normal `noise` the deviation from it.
    """
    lower = np.empty(row_start(len(noise)))
    factor_one(system, len(noise), lower)
    solve(lower, system[len(noise), : len(noise)])
    substitute_back(lower, noise)
