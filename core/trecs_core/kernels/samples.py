"""Kernels over the sampled cells of a matrix. Their cost follows the samples, not the cells."""

from functools import partial
from typing import NamedTuple

import numpy as np

from trecs_core.base.arrays import Floats, Indices
from trecs_core.base.threads import in_ranges
from trecs_core.kernels.jit.compiler import kernel
from trecs_core.kernels.simd.padding import LANES, packed, padded, zeros
from trecs_core.kernels.simd.rows import AHEAD, prefetch_row, row_products
from trecs_core.kernels.simd.vectors import item, lane_sum, load, store
from trecs_core.kernels.tiles import TILE


class RowIndex(NamedTuple):
    """Samples grouped by row: row i has entries starts[i] to starts[i + 1] of the other two arrays."""

    starts: Indices
    positions: Indices
    cols: Indices


INDEX = "UniTuple(i8[::1], 3)"  # a RowIndex, which kernels take as a plain tuple


def index_rows(rows: Indices, cols: Indices | None, length: int) -> RowIndex:
    starts = np.concatenate([[0], np.cumsum(np.bincount(rows, minlength=length))])
    positions = np.empty_like(rows)
    _counting_sort(rows, starts.copy(), positions)
    return RowIndex(starts, positions, positions if cols is None else cols[positions])


@kernel("i8[::1], i8[::1], i8[::1]")
def _counting_sort(rows: Indices, next_free: Indices, positions: Indices) -> None:
    for position in range(len(rows)):
        positions[next_free[rows[position]]] = position
        next_free[rows[position]] += 1


def sampled_product(rows: Indices, cols: Indices, left: Floats, right: Floats) -> Floats:
    """(left · rightᵀ)[rows, cols]."""
    out = np.empty(len(rows))
    task = partial(_sampled_product, rows, cols, padded(left), padded(right), out)
    in_ranges(task, len(rows), work=len(rows) * left.shape[1])
    return out


@kernel("i8[::1], i8[::1], f8[:, ::1], f8[:, ::1], f8[::1], i8, i8")
def _sampled_product(
    rows: Indices, cols: Indices, left: Floats, right: Floats, out: Floats, start: int, stop: int
) -> None:
    for sample in range(start, stop):
        prefetch_row(right, item(cols, min(sample + AHEAD, stop - 1)))
        out[sample] = lane_sum(row_products(left, item(rows, sample), right, item(cols, sample)))


@kernel("f8[::1], i8[::1], i8, i8, f8[:, ::1], f8[:, ::1], i8", inlined=True)
def add_combination(
    factors: Floats, cols: Indices, first: int, filled: int, right: Floats, out: Floats, row: int
) -> None:
    """out[row] += Σ factors[s] · right[cols[first + s]], in three sums that do not wait for each other."""
    last = out.shape[1] - LANES
    for a in range(0, last + 1, 3 * LANES):
        b, c = min(a + LANES, last), min(a + 2 * LANES, last)
        at_a, at_b, at_c = load(out, row, a), load(out, row, b), load(out, row, c)
        for s in range(filled):
            col, factor = item(cols, first + s), factors[s]
            at_a += factor * load(right, col, a)
            at_b += factor * load(right, col, b)
            at_c += factor * load(right, col, c)
        store(out, row, a, at_a)
        store(out, row, b, at_b)
        store(out, row, c, at_c)


def sparse_product(index: RowIndex, values: Floats, right: Floats) -> Floats:
    """Y · right, where Y holds `values` at the samples and is zero elsewhere."""
    out = zeros(len(index.starts) - 1, right.shape[1])
    task = partial(_sparse_product, tuple(index), packed(values), padded(right), out)
    in_ranges(task, len(out), work=len(values) * right.shape[1])
    return out[:, : right.shape[1]]


@kernel(f"{INDEX}, f8[::1], f8[:, ::1], f8[:, ::1], i8, i8")
def _sparse_product(
    index: RowIndex, values: Floats, right: Floats, out: Floats, start: int, stop: int
) -> None:
    starts, positions, cols = index
    last, own = len(cols) - 1, np.empty(TILE)
    for row in range(start, stop):
        for first in range(starts[row], starts[row + 1], TILE):
            filled = min(TILE, starts[row + 1] - first)
            for s in range(filled):
                prefetch_row(right, item(cols, min(first + s + AHEAD, last)))
                own[s] = item(values, item(positions, first + s))
            add_combination(own, cols, first, filled, right, out, row)


def normal_products(
    index: RowIndex, squares: Floats, bases: tuple[Floats, Floats], steps: tuple[Floats, Floats]
) -> tuple[Floats, Floats]:
    """Y · right and Yᵀ · left, for bases (left, right), in one pass and on one thread.

    At the samples Y is `squares` times steps[0] · rightᵀ + left · steps[1]ᵀ, and elsewhere zero.
    The index may run through the rows several times.
    """
    by_left, by_right = (zeros(*basis.shape) for basis in bases)
    # A sample is the product of a row of each of these.
    left, right = _side_by_side(steps[0], bases[0]), _side_by_side(bases[1], steps[1])
    _normal_products(tuple(index), packed(squares), left, right, padded(bases[0]), (by_left, by_right))
    return by_left[:, : bases[0].shape[1]], by_right[:, : bases[0].shape[1]]


def _side_by_side(first: Floats, second: Floats) -> Floats:
    out = padded(first, spare=second.shape[1])
    out[:, first.shape[1] : first.shape[1] + second.shape[1]] = second
    return out


@kernel(f"{INDEX}, f8[::1], f8[:, ::1], f8[:, ::1], f8[:, ::1], UniTuple(f8[:, ::1], 2)")
def _normal_products(
    index: RowIndex, squares: Floats, left: Floats, right: Floats, basis: Floats, outs: tuple[Floats, Floats]
) -> None:
    (starts, positions, cols), (by_left, by_right) = index, outs
    last, values = len(cols) - 1, np.empty(TILE)
    for run in range(len(starts) - 1):
        row = run % len(left)
        for first in range(starts[run], starts[run + 1], TILE):
            filled = min(TILE, starts[run + 1] - first)
            for s in range(filled):
                coming = item(cols, min(first + s + AHEAD, last))
                prefetch_row(right, coming)
                prefetch_row(by_right, coming)
                products = row_products(left, row, right, item(cols, first + s))
                values[s] = item(squares, item(positions, first + s)) * lane_sum(products)
            add_combination(values, cols, first, filled, right, by_left, row)
            for a in range(0, basis.shape[1], LANES):
                own = load(basis, row, a)
                for s in range(filled):
                    col = item(cols, first + s)
                    store(by_right, col, a, values[s] * own + load(by_right, col, a))
