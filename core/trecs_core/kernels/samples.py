"""Kernels over the sampled cells of a matrix. Their cost follows the samples, not the cells."""

from functools import partial
from typing import NamedTuple

import numpy as np

from trecs_core.arrays import Floats, Indices
from trecs_core.kernels.compiler import kernel, packed
from trecs_core.threads import in_ranges

# Samples gathered at a time. A fixed length lets the compiler unroll the dot products over them.
_TILE = 32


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
    task = partial(_sampled_product, rows, cols, packed(left), packed(right), out)
    in_ranges(task, len(rows), work=len(rows) * left.shape[1])
    return out


@kernel("i8[::1], i8[::1], f8[:, ::1], f8[:, ::1], f8[::1], i8, i8")
def _sampled_product(
    rows: Indices, cols: Indices, left: Floats, right: Floats, out: Floats, start: int, stop: int
) -> None:
    for sample in range(start, stop):
        row, col, total = rows[sample], cols[sample], 0.0
        for a in range(left.shape[1]):
            total += left[row, a] * right[col, a]
        out[sample] = total


def sparse_product(index: RowIndex, values: Floats, right: Floats) -> Floats:
    """Y · right, where Y holds `values` at the samples and is zero elsewhere."""
    out = np.zeros((len(index.starts) - 1, right.shape[1]))
    task = partial(_sparse_product, *index, packed(values), packed(right), out)
    in_ranges(task, len(out), work=len(values) * right.shape[1])
    return out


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
        for entry in range(starts[row], starts[row + 1]):
            col, value = cols[entry], values[positions[entry]]
            for a in range(right.shape[1]):
                out[row, a] += value * right[col, a]


def add_row_grams(index: RowIndex, weights: Floats, right: Floats, grams: Floats) -> None:
    """grams[i] += Σ weights[s]² · right[col of s] ⊗ right[col of s], over the samples s of row i."""
    task = partial(_add_row_grams, *index, packed(weights), packed(right), grams)
    in_ranges(task, len(grams), work=len(weights) * right.shape[1] ** 2)


@kernel("i8[::1], i8[::1], i8[::1], f8[::1], f8[:, ::1], f8[:, :, ::1], i8, i8")
def _add_row_grams(
    starts: Indices,
    positions: Indices,
    cols: Indices,
    weights: Floats,
    right: Floats,
    grams: Floats,
    start: int,
    stop: int,
) -> None:
    rank = right.shape[1]
    tile = np.empty((rank, _TILE))
    for row in range(start, stop):
        for first in range(starts[row], starts[row + 1], _TILE):
            filled = min(_TILE, starts[row + 1] - first)
            tile[:, filled:] = 0.0
            for s in range(filled):
                col, weight = cols[first + s], weights[positions[first + s]]
                for a in range(rank):
                    tile[a, s] = weight * right[col, a]
            for a in range(rank):
                for b in range(a + 1):
                    total = grams[row, a, b]
                    for s in range(_TILE):
                        total += tile[a, s] * tile[b, s]
                    grams[row, a, b] = grams[row, b, a] = total
