"""Kernels over many small blocks of a normal matrix, which are factored in batches of LANES."""

from functools import partial

import numpy as np
from numpy import uint64

from trecs_core.base.arrays import Floats, Indices
from trecs_core.base.threads import in_ranges
from trecs_core.kernels.cholesky import factor, pack, row_start, solve
from trecs_core.kernels.jit.compiler import kernel
from trecs_core.kernels.simd.padding import LANES, packed, zeros
from trecs_core.kernels.simd.vectors import splat, store


def factor_blocks(grams: Floats, shift: float) -> Floats:
    """Cholesky factors of each grams[i] + shift · I, for `solve_blocks`. It needs shift > 0."""
    count, rank = -(-len(grams) // LANES), grams.shape[1]
    factors = zeros(count * row_start(rank), LANES)
    in_ranges(partial(_factor_blocks, grams, shift, factors), count, work=grams.size * rank // 2)
    return factors


@kernel("f8[:, :, ::1], f8, f8[:, ::1], i8, i8")
def _factor_blocks(grams: Floats, shift: float, factors: Floats, start: int, stop: int) -> None:
    rank = grams.shape[1]
    for batch in range(start, stop):
        lower = factors[batch * row_start(rank) :]
        for lane in range(min(LANES, len(grams) - batch * LANES)):
            pack(grams[batch * LANES + lane], rank, lower[:, lane])
        factor(lower, rank, splat(shift))


def solve_blocks(factors: Floats, targets: Floats) -> Floats:
    """The solution of each factored block for its row of `targets`."""
    out = np.empty(targets.shape)
    task = partial(_solve_blocks, factors, packed(targets), out)
    in_ranges(task, -(-len(out) // LANES), work=2 * factors.size)
    return out


@kernel("f8[:, ::1], f8[:, ::1], f8[:, ::1], i8, i8")
def _solve_blocks(factors: Floats, targets: Floats, out: Floats, start: int, stop: int) -> None:
    rank = out.shape[1]
    side_by_side = np.zeros((rank, LANES))
    for batch in range(start, stop):
        lanes = min(LANES, len(out) - batch * LANES)
        for lane in range(lanes):
            for a in range(rank):
                side_by_side[a, lane] = targets[batch * LANES + lane, a]
        solve(factors[batch * row_start(rank) :], side_by_side)
        for lane in range(lanes):
            for a in range(rank):
                out[batch * LANES + lane, a] = side_by_side[a, lane]


def add_outer_products(matrix: Floats, rows: Indices, left: Floats, cols: Indices, right: Floats) -> None:
    """Add left[i] ⊗ right[i] to the block of `matrix` whose corner is (rows[i], cols[i]), for each i."""
    _add_outer_products(matrix, rows, packed(left), cols, packed(right))


@kernel("f8[:, ::1], i8[::1], f8[:, ::1], i8[::1], f8[:, ::1]")
def _add_outer_products(matrix: Floats, rows: Indices, left: Floats, cols: Indices, right: Floats) -> None:
    for i in range(len(rows)):
        for a in range(left.shape[1]):
            target, value = matrix[rows[i] + a, cols[i] :], left[i, a]
            for b in range(right.shape[1]):
                target[b] += value * right[i, b]


@kernel("f8[:, ::1], f8[:, ::1], i8[:, ::1], f8, f8, f8[:, ::1], f8[:, ::1]")
def solve_moments(
    grams: Floats,
    targets: Floats,
    places: Indices,
    noise: float,
    prior: float,
    means: Floats,
    moments: Floats,
) -> None:
    """The mean and second moments of N(P⁻¹ targets[i] / noise, P⁻¹), for P = grams[i] / noise + I / prior.

    Entry (a, b) of a symmetric matrix stands at places[a, b] of its row.
    """
    rank = len(places)
    lower = np.zeros((row_start(rank), LANES))
    mean, column = np.zeros((rank, LANES)), np.empty((rank, LANES))
    for top in range(0, len(grams), LANES):
        lanes = min(LANES, len(grams) - top)
        for lane in range(lanes):
            for a in range(rank):
                mean[a, lane] = targets[top + lane, a]
                for b in range(a + 1):
                    lower[row_start(a) + b, lane] = grams[top + lane, places[a, b]]
        factor(lower, rank, splat(noise / prior))
        solve(lower, mean)
        for a in range(rank):
            for b in range(rank):
                store(column, b, 0, splat(noise * (a == b)))
            solve(lower, column)
            for lane in range(lanes):
                means[top + lane, a] = mean[a, lane]
                for b in range(a + 1):
                    moments[top + lane, places[a, b]] = column[b, lane] + mean[a, lane] * mean[b, lane]


@kernel("f8[:, :, :], i8[:, ::1], f8[:, ::1], f8[:, ::1], i8, i8, f8[:, ::1]")
def add_cross_blocks(
    sums: Floats, places: Indices, left: Floats, right: Floats, top: int, side: int, out: Floats
) -> None:
    """Add sums[i, j, places[a, b]] · left[i, b] · right[j, a] at (a, b) in block (top + i, side + j)."""
    rank = uint64(len(places))
    for i in range(uint64(len(left))):
        for a in range(rank):
            row = out[(uint64(top) + i) * rank + a, side * len(places) :]
            for b in range(rank):
                place, own = uint64(places[a, b]), left[i, b]
                for j in range(uint64(len(right))):
                    row[j * rank + b] += sums[i, j, place] * own * right[j, a]


@kernel("f8[:, :, ::1], b1, f8[:, :, ::1], f8[:, :, ::1]")
def substitute(lowers: Floats, is_transposed: bool, sides: Floats, out: Floats) -> None:
    """out[i] = L⁻¹ sides[i], or L⁻ᵀ sides[i], for the lower triangle L = lowers[i]."""
    rank = lowers.shape[1]
    for i in range(len(lowers)):
        for turn in range(rank):
            a = rank - 1 - turn if is_transposed else turn
            row, given, reciprocal = out[i, a], sides[i, a], 1 / lowers[i, a, a]
            for k in range(len(row)):
                row[k] = reciprocal * given[k]
            for b in range(a + 1, rank) if is_transposed else range(a):
                known, share = out[i, b], reciprocal * (lowers[i, b, a] if is_transposed else lowers[i, a, b])
                for k in range(len(row)):
                    row[k] -= share * known[k]
