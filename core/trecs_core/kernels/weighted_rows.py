"""Alternating least squares for implicit feedback, where every absent cell is a zero of low weight.

All modes' rows are in one table, and a cell names a row of it per mode. With z the product of a cell's other
rows, row x solves

    (share · gram + ridge · I + Σ weight · z zᵀ) x = Σ target · z,

by preconditioned conjugate gradients from its present value (Takács, Pilászy and Tikk, 2011).
"""

import numpy as np
from numpy import uint64

from trecs_core.base.arrays import Indices, RowNumbers, Singles
from trecs_core.kernels.jit.compiler import kernel
from trecs_core.kernels.simd.padding import LINE
from trecs_core.kernels.simd.rows import prefetch
from trecs_core.kernels.simd.vectors import lane_sum, load, splat, store

_TILE = 1024  # cells whose products are kept between the steps; a longer row forms them again
_AHEAD = 4  # cells to prefetch
_LEAST_CURVATURE = np.float32(1e-30)  # below it a row has converged, and single precision soon underflows
# The lines of a row's scratch.
_DIRECTION, _PRODUCT, _RESIDUAL, _DIAGONAL = range(4)


@kernel("i8, i4[::1], i4[:, ::1], f4[:, ::1], f4[:, ::1], f4[:, ::1], f4[:, ::1]")
def _gather(
    mode: int,
    positions: RowNumbers,
    cells: RowNumbers,
    strengths: Singles,
    table: Singles,
    tile: Singles,
    tile_strengths: Singles,
) -> None:
    """For each of these cells, z and its (weight, target)."""
    count, order, width, far = len(positions), cells.shape[1], table.shape[1], int(mode == 0)
    for line in range(count):
        if line + 2 * _AHEAD < count:
            prefetch(cells, positions[uint64(line + 2 * _AHEAD)] * order)
            prefetch(strengths, positions[uint64(line + 2 * _AHEAD)] * 2)
        if line + _AHEAD < count:
            for a in range(0, width, LINE):
                prefetch(table, cells[uint64(positions[uint64(line + _AHEAD)]), far] * width + a)
        cell = uint64(positions[line])
        tile_strengths[line, 0], tile_strengths[line, 1] = strengths[cell, 0], strengths[cell, 1]
        for a in range(0, width, LINE):
            part = splat(np.float32(1))
            for k in range(order):
                if k != mode:
                    part *= load(table, cells[cell, uint64(k)], a)
            store(tile, line, a, part)


@kernel("f4[:, ::1], f4[:, ::1], i8, b1, f4[:, ::1]", inlined=True)
def _add_cells(tile: Singles, strengths: Singles, count: int, is_first: bool, scratch: Singles) -> None:
    """Add Σ weight · z zᵀ · direction to the product. The first pass takes off Σ target · z, and sums z²."""
    width = tile.shape[1]
    for line in range(count):
        total, weight = splat(np.float32(0)), strengths[line, 0]
        for a in range(0, width, LINE):
            total += load(tile, line, a) * load(scratch, _DIRECTION, a)
        amount = weight * lane_sum(total) - (strengths[line, 1] if is_first else np.float32(0))
        for a in range(0, width, LINE):
            part = load(tile, line, a)
            store(scratch, _PRODUCT, a, load(scratch, _PRODUCT, a) + amount * part)
            if is_first:
                square = weight * (part * part)
                store(scratch, _DIAGONAL, a, load(scratch, _DIAGONAL, a) + square)


@kernel("f4[:, ::1], f4, f4, f4[:, ::1]", inlined=True)
def _start_product(gram: Singles, share: float, ridge: float, scratch: Singles) -> None:
    """Set the product to (share · gram + ridge · I) · direction, in four sums that wait for no other."""
    direction = scratch[_DIRECTION]
    for a in range(0, len(gram), LINE):
        first = second = third = fourth = splat(np.float32(0))
        for j in range(0, len(gram), 4):
            first += direction[uint64(j)] * load(gram, j, a)
            second += direction[uint64(j + 1)] * load(gram, j + 1, a)
            third += direction[uint64(j + 2)] * load(gram, j + 2, a)
            fourth += direction[uint64(j + 3)] * load(gram, j + 3, a)
        total = share * (first + second + (third + fourth))
        store(scratch, _PRODUCT, a, total + ridge * load(scratch, _DIRECTION, a))


@kernel("i8, i8, i8[::1], i4[::1], i4[:, ::1], f4[:, ::1], f4[:, ::1], f4[:, ::1], f4[::1], f4, i8, i8, i8")
def improve_rows(
    mode: int,
    offset: int,
    starts: Indices,
    positions: RowNumbers,
    cells: RowNumbers,
    strengths: Singles,
    table: Singles,
    gram: Singles,
    shares: Singles,
    ridge: float,
    steps: int,
    start: int,
    stop: int,
) -> None:
    """Take `steps` for rows `start` to `stop` of the mode, whose row 0 is row `offset` of the table.

    Row i has the cells positions[starts[i] : starts[i + 1]]. `strengths` holds each cell's weight and target.
    """
    width = table.shape[1]
    tile, tile_strengths = np.empty((_TILE, width), np.float32), np.empty((_TILE, 2), np.float32)
    scratch = np.empty((4, width), np.float32)
    direction, product, residual, diagonal = scratch[0], scratch[1], scratch[2], scratch[3]
    for row in range(start, stop):
        own, x, norm = positions[starts[row] : starts[row + 1]], table[offset + row], np.float32(1)
        if len(own) == 0:
            x[:] = 0
            continue
        for a in range(width):
            direction[a], diagonal[a] = x[a], shares[row] * gram[a, a] + ridge
        for step in range(steps + 1):
            _start_product(gram, shares[row], ridge, scratch)
            for first in range(0, len(own), _TILE):
                if step == 0 or len(own) > _TILE:
                    _gather(mode, own[first : first + _TILE], cells, strengths, table, tile, tile_strengths)
                _add_cells(tile, tile_strengths, min(len(own) - first, _TILE), step == 0, scratch)
            if step == 0:
                for a in range(width):
                    residual[a], direction[a] = -product[a], 0
            else:
                curvature = np.float32(0)
                for a in range(width):
                    curvature += direction[a] * product[a]
                if not curvature > _LEAST_CURVATURE:
                    break
                length = norm / curvature
                for a in range(width):
                    x[a] += length * direction[a]
                    residual[a] -= length * product[a]
            before, norm = norm, np.float32(0)
            for a in range(width):
                product[a] = residual[a] / diagonal[a]
                norm += product[a] * residual[a]
            beta = norm / before
            for a in range(width):
                direction[a] = product[a] + beta * direction[a]


@kernel("i4[:, ::1], f4[:, ::1], f4[:, ::1], f4[::1], i8, i8")
def score_pairs(
    pairs: RowNumbers, users: Singles, items: Singles, out: Singles, start: int, stop: int
) -> None:
    """u·v at pairs `start` to `stop`."""
    for pair in range(start, stop):
        user, item, total = users[pairs[pair, 0]], items[pairs[pair, 1]], np.float32(0)
        for a in range(len(user)):
            total += user[a] * item[a]
        out[pair] = total
