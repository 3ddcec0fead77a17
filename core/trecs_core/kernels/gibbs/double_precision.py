"""Drawing, in double precision, the rows whose systems are too near singular for single precision.

That happens where the noise all but vanishes, to rows that their values do not fix.
"""

from math import sqrt

import numpy as np
from numpy import uint64

from trecs_core.base.arrays import Floats, Singles
from trecs_core.kernels.jit.compiler import kernel

# Rounding can push the pivot of a nearly singular matrix below zero.
_LEAST_PIVOT = 1e-14


@kernel("f4[:, ::1], i8, f8[:, ::1]")
def add_double_gram(tile: Singles, filled: int, system: Floats) -> None:
    """Add the lower triangle of tileᵀ · tile."""
    columns = np.empty((len(system), filled))
    for line in range(filled):
        for a in range(len(system)):
            columns[a, line] = tile[line, a]
    for a in range(len(system)):
        for b in range(a + 1):
            total = 0.0
            for line in range(filled):
                total += columns[a, line] * columns[b, line]
            system[a, b] += total


@kernel("f8[:, ::1], i8")
def factor_in_doubles(system: Floats, width: int) -> None:
    """Replace the lower triangle of P = L Lᵀ by L, and any further row b by L⁻¹b."""
    for j in range(uint64(width)):
        least = _LEAST_PIVOT * system[j, j]
        for i in range(j, uint64(len(system))):
            total = system[i, j]
            for c in range(j):
                total -= system[i, c] * system[j, c]
            system[i, j] = sqrt(max(total, least)) if i == j else total / system[j, j]


@kernel("f8[:, ::1], f8[:, ::1]")
def solve_in_doubles(system: Floats, sides: Floats) -> None:
    """Solve by Cholesky. `system` is the lower triangle of P = L Lᵀ, with b as one more row.

    `sides` gets P⁻¹b in its first row, and L⁻ᵀ times its second row in that.
    """
    width = sides.shape[1]
    factor_in_doubles(system, width)
    for j in range(width):
        sides[0, j] = system[width, j]
    for side in range(2):
        for i in range(width - 1, -1, -1):
            solved = sides[side, i] = sides[side, i] / system[i, i]
            for j in range(i):
                sides[side, j] -= solved * system[i, j]
