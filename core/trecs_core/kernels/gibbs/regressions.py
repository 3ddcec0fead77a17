"""The kernels that read the observations. `Unknowns` lays out the table; a cell names a row of it per mode.

Indices are cast to unsigned where that spares numba's test for a negative one.
"""

import numpy as np
from numpy import uint64

from trecs_core.base.arrays import Floats, Indices, RowNumbers, Singles
from trecs_core.kernels.jit.compiler import inlined, kernel
from trecs_core.kernels.simd.padding import LINE
from trecs_core.kernels.simd.rows import prefetch
from trecs_core.kernels.simd.vectors import lane_sum, load, splat, store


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


@kernel("i4[::1], i4[:, ::1], f4[::1], f4[:, ::1], i8")
def fetch(positions: RowNumbers, cells: RowNumbers, values: Singles, table: Singles, mode: int) -> None:
    """Start loading the samples, and their rows in one mode, so that the waits for memory overlap."""
    for sample in positions:
        prefetch(cells, sample * cells.shape[1])
        prefetch(values, sample)
    for sample in positions:
        for a in range(0, table.shape[1], LINE):
            prefetch(table, cells[uint64(sample), mode] * table.shape[1] + a)


@kernel("i8, i4[::1], i4[:, ::1], f4[::1], f4[::1], f4[:, ::1], i8[::1], i8, f4[:, ::1]")
def gather(
    mode: int,
    positions: RowNumbers,
    cells: RowNumbers,
    values: Singles,
    weights: Singles,
    table: Singles,
    own: Indices,
    rank: int,
    tile: Singles,
) -> None:
    """A weighted line per sample: what multiplies the mode's `own` columns, then the error.

    There is a weight for each sample, or one for each user.
    """
    for line in range(len(positions)):
        sample = uint64(positions[line])
        weight, total = (
            weights[sample if len(weights) == len(values) else uint64(cells[sample, 0])],
            splat(np.float32(0)),
        )
        for a in range(0, table.shape[1], LINE):
            part = splat(weight)
            for k in range(cells.shape[1]):
                if k != mode:
                    part *= load(table, cells[sample, k], a)
            store(tile, line, a, part)
            total += part * load(table, cells[sample, uint64(mode)], a)
        for a in range(uint64(rank), uint64(len(own))):
            tile[line, a] = tile[line, uint64(own[a])]
        tile[line, len(own)] = weight * values[sample] - lane_sum(total)


@kernel("f4[:, ::1], i8, i8, f4[:, ::1]")
def add_gram(tile: Singles, filled: int, width: int, gram: Singles) -> None:
    """Add the lower triangle of tileᵀ · tile, four rows at a time so that no sum waits for another."""
    for quarter in range((width + 3) // 4):
        a = 4 * quarter
        for b in range(0, a + 1, LINE):
            first = second = third = fourth = splat(np.float32(0))
            for s in range(filled):
                part = load(tile, s, b)
                first += tile[s, uint64(a)] * part
                second += tile[s, uint64(a + 1)] * part
                third += tile[s, uint64(a + 2)] * part
                fourth += tile[s, uint64(a + 3)] * part
            store(gram, a, b, first + load(gram, a, b))
            store(gram, a + 1, b, second + load(gram, a + 1, b))
            store(gram, a + 2, b, third + load(gram, a + 2, b))
            store(gram, a + 3, b, fourth + load(gram, a + 3, b))


@kernel("f4[:, ::1], i8, f8[:, ::1]")
def add_double_gram(tile: Singles, filled: int, system: Floats) -> None:
    """The same in double precision."""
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
