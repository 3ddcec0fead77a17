"""Kernels over the sampled cells of a matrix. Their cost follows the samples, not the cells."""

from functools import partial
from typing import NamedTuple

import numpy as np

from trecs_core.arrays import Floats, Indices
from trecs_core.kernels.compiler import kernel, packed
from trecs_core.kernels.lanes import LANES, lane_sum, load, multiply_add, padded, splat, store
from trecs_core.threads import in_ranges

# Samples gathered at a time: few enough to stay in the fastest cache.
_TILE = 64


class RowIndex(NamedTuple):
    """Samples grouped by row: row i has entries starts[i] to starts[i + 1] of the other two arrays."""

    starts: Indices
    positions: Indices
    cols: Indices


def index_rows(rows: Indices, cols: Indices, length: int) -> RowIndex:
    starts = np.concatenate([[0], np.cumsum(np.bincount(rows, minlength=length))])
    positions = np.empty_like(rows)
    _counting_sort(rows, starts.copy(), positions)
    return RowIndex(starts, positions, cols[positions])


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
        row, col, total = rows[sample], cols[sample], splat(0.0)
        for a in range(0, left.shape[1], LANES):
            total = multiply_add(load(left, row, a), load(right, col, a), total)
        out[sample] = lane_sum(total)


def sparse_product(index: RowIndex, values: Floats, right: Floats) -> Floats:
    """Y · right, where Y holds `values` at the samples and is zero elsewhere."""
    wide = padded(right)
    out = np.empty((len(index.starts) - 1, wide.shape[1]))
    task = partial(_sparse_product, *index, packed(values), wide, out)
    in_ranges(task, len(out), work=len(values) * right.shape[1])
    return out[:, : right.shape[1]]


@kernel("i8[::1], i8[::1], i8[::1], f8[::1], f8[:, ::1], f8[:, ::1], i8, i8")
def _sparse_product(
    starts: Indices,
    positions: Indices,
    cols: Indices,
    values: Floats,
    right: Floats,
    out: Floats,
    start: int,
    stop: int,
) -> None:
    for row in range(start, stop):
        for a in range(0, right.shape[1], LANES):
            total = splat(0.0)
            for entry in range(starts[row], starts[row + 1]):
                total = multiply_add(splat(values[positions[entry]]), load(right, cols[entry], a), total)
            store(out, row, a, total)


def add_row_grams(
    index: RowIndex, weights: Floats, right: Floats, grams: Floats, values: Floats | None = None
) -> None:
    """grams[i] += Σ weights[s]² · x ⊗ x over the samples s of row i.

    x is right[col of s], followed by values[s] if those are given.
    """
    last, wide = (np.empty(0), padded(right)) if values is None else (packed(values), padded(right, spare=1))
    task = partial(_add_row_grams, *index, packed(weights), last, wide, grams)
    in_ranges(task, len(grams), work=len(weights) * right.shape[1] ** 2)


@kernel("f8[:, ::1], i8, i8, f8[:, ::1]")
def _tile_gram(tile: Floats, filled: int, rank: int, gram: Floats) -> None:
    """The lower triangle of tileᵀ · tile, four rows at a time so that the sums do not wait for each other."""
    for a in range(0, rank, 4):
        for b in range(0, a + 1, LANES):
            first = second = third = fourth = splat(0.0)
            for s in range(filled):
                part = load(tile, s, b)
                first = multiply_add(splat(tile[s, a]), part, first)
                second = multiply_add(splat(tile[s, a + 1]), part, second)
                third = multiply_add(splat(tile[s, a + 2]), part, third)
                fourth = multiply_add(splat(tile[s, a + 3]), part, fourth)
            store(gram, a, b, first)
            store(gram, a + 1, b, second)
            store(gram, a + 2, b, third)
            store(gram, a + 3, b, fourth)


@kernel("i8[::1], i8[::1], i8[::1], f8[::1], f8[::1], f8[:, ::1], f8[:, :, ::1], i8, i8")
def _add_row_grams(
    starts: Indices,
    positions: Indices,
    cols: Indices,
    weights: Floats,
    values: Floats,
    right: Floats,
    grams: Floats,
    start: int,
    stop: int,
) -> None:
    rank, width = grams.shape[1], right.shape[1]
    tile, gram = np.empty((_TILE, width)), np.empty((width, width))
    for row in range(start, stop):
        for first in range(starts[row], starts[row + 1], _TILE):
            filled = min(_TILE, starts[row + 1] - first)
            for s in range(filled):
                col, position = cols[first + s], positions[first + s]
                weight = splat(weights[position])
                for a in range(0, width, LANES):
                    store(tile, s, a, multiply_add(weight, load(right, col, a), splat(0.0)))
                if len(values):
                    tile[s, rank - 1] = weights[position] * values[position]
            _tile_gram(tile, filled, rank, gram)
            for a in range(rank):
                for b in range(a + 1):
                    grams[row, a, b] = grams[row, b, a] = grams[row, a, b] + gram[a, b]
