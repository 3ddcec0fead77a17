"""The Cholesky factorisation P = L Lᵀ of small matrices, for kernels in either precision.

`lower` is a lower triangle in packed storage, row by row. One factorisation is a chain of steps that wait for
each other, so systems are best solved in *batches*: where each row of the arrays is a vector, each lane is a
system of its own.
"""

from typing import Any

from numpy import uint64
from numpy.typing import NDArray

from trecs_core.kernels.jit.compiler import inlined
from trecs_core.kernels.simd.vectors import larger, load, root, store

Array = NDArray[Any]

_LEAST_PIVOT = 1e-15  # of the diagonal entry: rounding can push the pivot of a singular matrix below zero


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
    condition, last = 0.0 * load(lower, 0, 0), row_start(size - 1)
    for col in range(size):
        top = row_start(col)
        pivot = diagonal = load(lower, top + col, 0)
        for c in range(col):
            pivot -= load(lower, top + c, 0) * load(lower, top + c, 0)
        reciprocal = 1.0 / root(larger(pivot, _LEAST_PIVOT * diagonal) + shift)
        condition = larger(condition, diagonal * reciprocal * reciprocal)
        store(lower, top + col, 0, reciprocal)
        for a in range(col + 1, size, 4):  # four rows at a time, so that no sum waits for another
            i = row_start(a)
            j, k, m = min(i + a + 1, last), min(i + 2 * a + 3, last), min(i + 3 * a + 6, last)
            at_i, at_j = load(lower, i + col, 0), load(lower, j + col, 0)
            at_k, at_m = load(lower, k + col, 0), load(lower, m + col, 0)
            for c in range(col):
                known = load(lower, top + c, 0)
                at_i, at_j = at_i - known * load(lower, i + c, 0), at_j - known * load(lower, j + c, 0)
                at_k, at_m = at_k - known * load(lower, k + c, 0), at_m - known * load(lower, m + c, 0)
            store(lower, i + col, 0, at_i * reciprocal)
            store(lower, j + col, 0, at_j * reciprocal)
            store(lower, k + col, 0, at_k * reciprocal)
            store(lower, m + col, 0, at_m * reciprocal)
    return condition


@inlined
def substitute_back(lower: Array, side: Array) -> None:
    """Replace `side` by L⁻ᵀ · side."""
    for a in range(len(side) - 1, -1, -1):
        top = row_start(a)
        solved = load(side, a, 0) * load(lower, top + a, 0)
        store(side, a, 0, solved)
        for b in range(a):
            store(side, b, 0, load(side, b, 0) - load(lower, top + b, 0) * solved)


@inlined
def solve(lower: Array, side: Array) -> None:
    """Replace `side` by P⁻¹ · side."""
    for a in range(len(side)):
        top, total = row_start(a), load(side, a, 0)
        for b in range(a):
            total -= load(lower, top + b, 0) * load(side, b, 0)
        store(side, a, 0, total * load(lower, top + a, 0))
    substitute_back(lower, side)
