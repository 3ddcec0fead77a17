"""The kernels for noise whose precision at a cell is a product, with a factor for each of its first rows.

`factors` has a number for each row of the table, and `modes` says how many of a cell's rows count.
"""

from math import sqrt

from numpy import uint64

from trecs_core.base.arrays import Floats, RowNumbers, Singles
from trecs_core.kernels.jit.compiler import inlined, kernel


@inlined
def _share(cells: RowNumbers, sample: int | uint64, factors: Floats, modes: int) -> float:
    share = 1.0
    for k in range(modes):
        share *= factors[uint64(cells[sample, k])]
    return share


@kernel("i4[::1], i4[:, ::1], f8[::1], i8, f4[::1], i8, f8[::1]")
def add_by_row(
    positions: RowNumbers,
    cells: RowNumbers,
    factors: Floats,
    modes: int,
    squares: Singles,
    mode: int,
    out: Floats,
) -> None:
    """Add each square, times its cell's factors, to its row in one mode."""
    for at in range(len(positions)):
        sample = uint64(positions[at])
        out[uint64(cells[sample, uint64(mode)])] += squares[at] * _share(cells, sample, factors, modes)


@kernel("i4[::1], i4[:, ::1], f8[::1], i8, f8, f8, f4[::1], f4[::1]")
def weigh_tails(
    positions: RowNumbers,
    cells: RowNumbers,
    factors: Floats,
    modes: int,
    level: float,
    degrees: float,
    squares: Singles,
    own: Singles,
) -> None:
    """Turn Gamma((degrees + 1) / 2) numbers into each value's `own` factor, and scale its square by that."""
    for at in range(len(positions)):
        own[at] *= 2 / (degrees + level * _share(cells, uint64(positions[at]), factors, modes) * squares[at])
        squares[at] *= own[at]


@kernel("i4[::1], i4[:, ::1], f8[::1], i8, f8, f4[::1], f4[::1]")
def fill_roots(
    positions: RowNumbers,
    cells: RowNumbers,
    factors: Floats,
    modes: int,
    level: float,
    own: Singles,
    out: Singles,
) -> None:
    """The root of each value's precision. `own` is empty if the values have no factors of their own."""
    for at in range(len(positions)):
        sample = uint64(positions[at])
        out[sample] = sqrt(level * _share(cells, sample, factors, modes) * (own[at] if len(own) else 1.0))


@kernel("i4[:, ::1], f8[::1], i8, f8, f8[::1]")
def fill_variances(cells: RowNumbers, factors: Floats, modes: int, variance: float, out: Floats) -> None:
    for sample in range(len(cells)):
        out[sample] = variance / _share(cells, sample, factors, modes)
