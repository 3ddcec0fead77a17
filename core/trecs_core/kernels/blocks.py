"""Kernels over many small blocks of a normal matrix."""

from functools import partial

import numpy as np

from trecs_core.arrays import Floats, Indices
from trecs_core.kernels.compiler import kernel, packed
from trecs_core.threads import in_ranges


def factor_blocks(grams: Floats, shift: float, rank: int | None = None) -> Floats:
    """Cholesky factors of grams[i, :rank, :rank] + shift · I, for `solve_blocks`. It needs shift > 0."""
    factors = np.empty_like(grams[:, :rank, :rank], order="C")
    in_ranges(partial(_factor_blocks, grams, shift, factors), len(grams), work=grams.size * grams.shape[1])
    return factors


@kernel("f8[:, :, ::1], f8, f8[:, :, ::1], i8, i8")
def _factor_blocks(grams: Floats, shift: float, factors: Floats, start: int, stop: int) -> None:
    """Fill the lower triangles. The diagonal holds reciprocals, which spares the solves all division."""
    for block in range(start, stop):
        for b in range(factors.shape[1]):
            pivot = grams[block, b, b]
            for c in range(b):
                pivot -= factors[block, b, c] ** 2
            # Rounding can push the pivot of a singular block below zero.
            reciprocal = 1.0 / np.sqrt(max(pivot, 1e-15 * grams[block, b, b]) + shift)
            factors[block, b, b] = reciprocal
            for a in range(b + 1, factors.shape[1]):
                total = grams[block, a, b]
                for c in range(b):
                    total -= factors[block, a, c] * factors[block, b, c]
                factors[block, a, b] = total * reciprocal


def solve_blocks(factors: Floats, targets: Floats) -> Floats:
    """The solution of each factored block for its row of `targets`."""
    out = np.array(targets, order="C")
    in_ranges(partial(_solve_blocks, factors, out), len(out), work=2 * factors.size)
    return out


@kernel("f8[:, :, ::1], f8[:, ::1], i8, i8")
def _solve_blocks(factors: Floats, out: Floats, start: int, stop: int) -> None:
    rank = out.shape[1]
    for block in range(start, stop):
        for a in range(rank):
            total = out[block, a]
            for b in range(a):
                total -= factors[block, a, b] * out[block, b]
            out[block, a] = total * factors[block, a, a]
        for a in range(rank - 1, -1, -1):
            solved = out[block, a] = out[block, a] * factors[block, a, a]
            for b in range(a):
                out[block, b] -= factors[block, a, b] * solved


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
