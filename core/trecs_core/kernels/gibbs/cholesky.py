"""Kernels that solve sixteen small systems at once, one in each lane.

With w unknowns, line i · w + j of `systems` holds entry (i, j) of the lower triangle of each matrix P.
Row w holds each right side b, and three more rows are scratch.
"""

import numpy as np

from trecs_core.base.arrays import Singles
from trecs_core.kernels.jit.compiler import kernel
from trecs_core.kernels.simd.padding import LINE
from trecs_core.kernels.simd.vectors import load, store

SPARE_ROWS = 4


@kernel("f4[:, ::1], i8, f4[::1]")
def factor(systems: Singles, width: int, least_pivots: Singles) -> None:
    """Replace P = L Lᵀ by L, with reciprocals on its diagonal, and b by L⁻¹b.

    `least_pivots` gets each lane's least ratio of a pivot to its diagonal entry. Where that is not well above
    rounding, the lane holds nonsense.
    """
    diagonal, least_pivots[:] = np.empty((1, LINE), np.float32), 1
    for j in range(width):
        store(diagonal, 0, 0, load(systems, j * width + j, 0))
        for i in range(j * width, (width + 1) * width, 4 * width):
            first, second = load(systems, i + j, 0), load(systems, i + width + j, 0)
            third, fourth = load(systems, i + 2 * width + j, 0), load(systems, i + 3 * width + j, 0)
            for c in range(j):
                known = load(systems, j * width + c, 0)
                first -= known * load(systems, i + c, 0)
                second -= known * load(systems, i + width + c, 0)
                third -= known * load(systems, i + 2 * width + c, 0)
                fourth -= known * load(systems, i + 3 * width + c, 0)
            store(systems, i + j, 0, first)
            store(systems, i + width + j, 0, second)
            store(systems, i + 2 * width + j, 0, third)
            store(systems, i + 3 * width + j, 0, fourth)
        pivot = np.uint64(j * width + j)
        for lane in range(LINE):
            ratio = systems[pivot, lane] / diagonal[0, lane]
            least_pivots[lane] = ratio if ratio < least_pivots[lane] else least_pivots[lane]
            systems[pivot, lane] = np.float32(1) / np.sqrt(systems[pivot, lane])
        reciprocal = load(systems, j * width + j, 0)
        for i in range(j + 1, width + 1):
            store(systems, i * width + j, 0, reciprocal * load(systems, i * width + j, 0))


@kernel("f4[:, ::1], i8, i8")
def substitute_back(systems: Singles, width: int, side: int) -> None:
    """In factored systems, replace the vector y that starts at line `side` by L⁻ᵀy."""
    for i in range(width - 1, -1, -1):
        solved = load(systems, side + i, 0) * load(systems, i * width + i, 0)
        store(systems, side + i, 0, solved)
        for j in range(i):
            rest = load(systems, side + j, 0) - solved * load(systems, i * width + j, 0)
            store(systems, side + j, 0, rest)
