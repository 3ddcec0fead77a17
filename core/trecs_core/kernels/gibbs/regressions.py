"""Kernels over the observations. `Unknowns` lays out the table; a cell names a row of it per mode.

Indices are cast to unsigned where that spares numba's test for a negative one.
"""

import numpy as np
from numpy import uint64

from trecs_core.base.arrays import Indices, RowNumbers, Singles
from trecs_core.kernels.jit.compiler import inlined, kernel
from trecs_core.kernels.simd.padding import LINE
from trecs_core.kernels.simd.vectors import lane_sum, load, splat


@inlined
def _predicted(cells: RowNumbers, table: Singles, sample: int | uint64) -> float:
    """The sum of the product of a cell's rows."""
    total = splat(np.float32(0))
    for a in range(0, table.shape[1], LINE):
        part = load(table, cells[sample, 0], a)
        for k in range(1, cells.shape[1]):
            part *= load(table, cells[sample, uint64(k)], a)
        total += part
    return lane_sum(total)


@kernel("i4[:, ::1], f4[:, ::1], f4[::1], i8, i8")
def predict_cells(cells: RowNumbers, table: Singles, out: Singles, start: int, stop: int) -> None:
    for sample in range(uint64(start), uint64(stop)):
        out[sample] = _predicted(cells, table, sample)


@kernel("i4[::1], i4[:, ::1], f4[::1], f4[:, ::1], f4[::1], i8, i8")
def square_errors(
    positions: RowNumbers,
    cells: RowNumbers,
    values: Singles,
    table: Singles,
    out: Singles,
    start: int,
    stop: int,
) -> None:
    for at in range(uint64(start), uint64(stop)):
        sample = uint64(positions[at])
        out[at] = (_predicted(cells, table, sample) - values[sample]) ** 2


@kernel("i4[::1], i4[:, ::1], i8, i8[::1], i4[::1]")
def sort_by_row(
    positions: RowNumbers, cells: RowNumbers, mode: int, starts: Indices, out: RowNumbers
) -> None:
    """A stable counting sort by the row in one mode. Each row's start moves on to its end."""
    for sample in positions:
        row = cells[sample, mode]
        out[starts[row]] = sample
        starts[row] += 1
