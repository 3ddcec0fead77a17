"""Kernels over many small blocks of a normal matrix.

One small Cholesky factorisation is a chain of steps that wait for each other. So blocks are taken in
*groups* of LANES, one to a lane. A group has a row for each entry of the lower triangle, in row-major order.
"""

from functools import partial

import numpy as np

from trecs_core.base.arrays import Floats, Indices
from trecs_core.base.threads import in_ranges
from trecs_core.kernels.jit.compiler import kernel
from trecs_core.kernels.simd.padding import LANES, packed, zeros
from trecs_core.kernels.simd.vectors import larger, load, root, splat, store

_LEAST_PIVOT = 1e-15  # of the diagonal entry: rounding can push the pivot of a singular block below zero


@kernel("f8[:, ::1], i8, i8, f8[:, ::1]")
def factor_group(groups: Floats, first: int, rank: int, shifts: Floats) -> None:
    """Factor the group that starts at row `first` in place, with shifts[0] added to its diagonals.

    The diagonal is left holding reciprocals, which spares the solves all division.
    """
    for b in range(rank):
        row_b = first + b * (b + 1) // 2
        pivot = diagonal = load(groups, row_b + b, 0)
        for c in range(b):
            pivot -= load(groups, row_b + c, 0) * load(groups, row_b + c, 0)
        pivot = larger(pivot, _LEAST_PIVOT * diagonal)
        reciprocal = 1.0 / root(load(shifts, 0, 0) + pivot)
        store(groups, row_b + b, 0, reciprocal)
        row_a = row_b
        for a in range(b + 1, rank):
            row_a += a
            total = load(groups, row_a + b, 0)
            for c in range(b):
                total -= load(groups, row_a + c, 0) * load(groups, row_b + c, 0)
            store(groups, row_a + b, 0, total * reciprocal)


@kernel("f8[:, ::1], i8, i8, f8[:, ::1]")
def solve_group(groups: Floats, first: int, rank: int, targets: Floats) -> None:
    """Solve a factored group in place, for `targets` of shape (rank, LANES)."""
    for a in range(rank):
        row, total = first + a * (a + 1) // 2, load(targets, a, 0)
        for b in range(a):
            total -= load(groups, row + b, 0) * load(targets, b, 0)
        store(targets, a, 0, total * load(groups, row + a, 0))
    for a in range(rank - 1, -1, -1):
        row = first + a * (a + 1) // 2
        solved = load(targets, a, 0) * load(groups, row + a, 0)
        store(targets, a, 0, solved)
        for b in range(a):
            store(targets, b, 0, load(targets, b, 0) - load(groups, row + b, 0) * solved)


def factor_blocks(grams: Floats, shift: float) -> Floats:
    """Cholesky factors of each grams[i] + shift · I, for `solve_blocks`. It needs shift > 0."""
    count, rank = -(-len(grams) // LANES), grams.shape[1]
    groups = zeros(count * rank * (rank + 1) // 2, LANES)
    in_ranges(partial(_factor_blocks, grams, shift, groups), count, work=grams.size * rank // 2)
    return groups


@kernel("f8[:, :, ::1], f8, f8[:, ::1], i8, i8")
def _factor_blocks(grams: Floats, shift: float, groups: Floats, start: int, stop: int) -> None:
    rank, shifts = grams.shape[1], np.full((1, LANES), shift)
    for group in range(start, stop):
        first = group * rank * (rank + 1) // 2
        for lane in range(min(LANES, len(grams) - group * LANES)):
            for a in range(rank):
                for b in range(a + 1):
                    groups[first + a * (a + 1) // 2 + b, lane] = grams[group * LANES + lane, a, b]
        factor_group(groups, first, rank, shifts)


def solve_blocks(factors: Floats, targets: Floats) -> Floats:
    """The solution of each factored block for its row of `targets`."""
    out = np.empty(targets.shape)
    task = partial(_solve_blocks, factors, packed(targets), out)
    in_ranges(task, -(-len(out) // LANES), work=2 * factors.size)
    return out


@kernel("f8[:, ::1], f8[:, ::1], f8[:, ::1], i8, i8")
def _solve_blocks(groups: Floats, targets: Floats, out: Floats, start: int, stop: int) -> None:
    rank = out.shape[1]
    side_by_side = np.zeros((rank, LANES))
    for group in range(start, stop):
        lanes = min(LANES, len(out) - group * LANES)
        for lane in range(lanes):
            for a in range(rank):
                side_by_side[a, lane] = targets[group * LANES + lane, a]
        solve_group(groups, group * rank * (rank + 1) // 2, rank, side_by_side)
        for lane in range(lanes):
            for a in range(rank):
                out[group * LANES + lane, a] = side_by_side[a, lane]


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
    rank, shifts = len(places), np.full((1, LANES), noise / prior)
    group = np.zeros((rank * (rank + 1) // 2, LANES))
    mean, column = np.zeros((rank, LANES)), np.empty((rank, LANES))
    for top in range(0, len(grams), LANES):
        lanes = min(LANES, len(grams) - top)
        for lane in range(lanes):
            for a in range(rank):
                mean[a, lane] = targets[top + lane, a]
                for b in range(a + 1):
                    group[a * (a + 1) // 2 + b, lane] = grams[top + lane, places[a, b]]
        factor_group(group, 0, rank, shifts)
        solve_group(group, 0, rank, mean)
        for a in range(rank):
            for b in range(rank):
                store(column, b, 0, splat(noise * (a == b)))
            solve_group(group, 0, rank, column)
            for lane in range(lanes):
                means[top + lane, a] = mean[a, lane]
                for b in range(a + 1):
                    moments[top + lane, places[a, b]] = column[b, lane] + mean[a, lane] * mean[b, lane]
