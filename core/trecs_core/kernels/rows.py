"""Kernels over the normal equations of each row of a sampled matrix."""

from functools import partial
from typing import Any, NamedTuple

import numpy as np

from trecs_core.base.arrays import Floats, Indices
from trecs_core.base.threads import in_ranges
from trecs_core.kernels.cholesky import factor, row_start, solve
from trecs_core.kernels.jit.compiler import inlined, kernel
from trecs_core.kernels.samples import RowIndex
from trecs_core.kernels.simd.padding import LANES, packed, padded
from trecs_core.kernels.simd.rows import AHEAD, copy_scaled, prefetch_row
from trecs_core.kernels.simd.vectors import item, larger, load, splat, store
from trecs_core.kernels.tiles import TILE, tile_gram

_NO_VALUES = np.empty(0)
_Ridges = tuple[float, float]
_Samples = tuple[Indices, Indices, Floats, Floats]  # the fields of RowSamples
_SAMPLES = "Tuple((i8[::1], i8[::1], f8[::1], f8[::1]))"


class RowSamples(NamedTuple):
    """Row i has entries starts[i] to starts[i + 1] of the other arrays."""

    starts: Indices
    cols: Indices
    weights: Floats
    values: Floats


@kernel(f"{_SAMPLES}, i8, i8, f8[:, ::1], i8, f8[:, ::1]", inlined=True)
def _gather(samples: _Samples, first: int, stop: int, right: Floats, at: int, tile: Floats) -> None:
    """The weighted rows of `right` that these samples meet, with their values, if any, in column `at`."""
    _, cols, weights, values = samples
    last = len(cols) - 1
    for s in range(stop - first):
        prefetch_row(right, item(cols, min(first + s + AHEAD, last)))
        weight = item(weights, first + s)
        copy_scaled(tile, s, right, item(cols, first + s), weight)
        if len(values):
            tile[s, at] = weight * item(values, first + s)


@kernel("f8[:, ::1], f8[:, ::1]", inlined=True)
def _add_symmetric(lower: Floats, out: Floats) -> None:
    for a in range(len(out)):
        for b in range(a + 1):
            out[a, b] = out[b, a] = out[a, b] + lower[a, b]


def add_row_grams(index: RowIndex, weights: Floats, right: Floats, grams: Floats) -> None:
    """grams[i] += Σ weights[s]² · x ⊗ x over the samples s of row i, where x is right[col of s]."""
    samples = index.starts, index.cols, packed(weights[index.positions]), _NO_VALUES
    task = partial(_add_row_grams, samples, padded(right), grams)
    in_ranges(task, len(grams), work=len(weights) * right.shape[1] ** 2 // 2)


@kernel(f"{_SAMPLES}, f8[:, ::1], f8[:, :, ::1], i8, i8")
def _add_row_grams(samples: _Samples, right: Floats, grams: Floats, start: int, stop: int) -> None:
    starts, rank, width = samples[0], grams.shape[1], right.shape[1]
    tile, gram = np.empty((TILE, width)), np.empty((width, width))
    for row in range(start, stop):
        for first in range(starts[row], starts[row + 1], TILE):
            end = min(first + TILE, starts[row + 1])
            _gather(samples, first, end, right, 0, tile)
            tile_gram(tile, end - first, rank, gram)
            _add_symmetric(gram, grams[row])


def component_gram(
    rows: Indices, cols: Indices, weights: Floats, values: Floats, left: Floats, right: Floats
) -> Floats:
    """Σ weights[s]² · x ⊗ x over the samples, where x is left[rows[s]] ∘ right[cols[s]] then values[s]."""
    size = left.shape[1] + 1
    gram = np.zeros((size, size))
    _component_gram(rows, cols, packed(weights), packed(values), padded(left, 1), padded(right, 1), gram)
    return gram


@kernel("i8[::1], i8[::1], f8[::1], f8[::1], f8[:, ::1], f8[:, ::1], f8[:, ::1]")
def _component_gram(
    rows: Indices, cols: Indices, weights: Floats, values: Floats, left: Floats, right: Floats, out: Floats
) -> None:
    rank, width = len(out) - 1, right.shape[1]
    tile, gram = np.empty((TILE, width)), np.empty((width, width))
    for first in range(0, len(rows), TILE):
        filled = min(TILE, len(rows) - first)
        _gather((rows, cols, weights, values[:0]), first, first + filled, right, rank, tile)
        for a in range(0, width, LANES):
            for s in range(filled):
                store(tile, s, a, load(tile, s, a) * load(left, item(rows, first + s), a))
        for s in range(filled):
            tile[s, rank] = weights[first + s] * values[first + s]
        tile_gram(tile, filled, rank + 1, gram)
        _add_symmetric(gram, out)


def solve_rows(samples: RowSamples, right: Floats, rows: Floats, ridges: _Ridges) -> Floats:
    """For each row, the x that minimises Σ weight² · (value − x · right[col])² + ridge · ‖x‖².

    The ridge is ridges[0] times the squared misfit of its present value in `rows`, and at least ridges[1].
    `right` is padded, with a spare column. No normal matrix leaves the cache.
    """
    out = np.empty(rows.shape)
    task = partial(_solve_rows, tuple(samples), right, packed(rows), ridges, out)
    in_ranges(task, -(-len(out) // LANES), work=len(samples.cols) * right.shape[1] ** 2 // 2)
    return out


@inlined
def _quadratic_form(lower: Floats, x: Floats) -> Any:
    """xᵀ G x, for a batch of symmetric matrices G."""
    total = splat(0.0)
    for a in range(len(x)):
        top, own, below = row_start(a), item(x, a), splat(0.0)
        for b in range(a):
            below += item(lower, top + b) * item(x, b)
        total += own * (2.0 * below + own * item(lower, top + a))
    return total


@kernel(f"{_SAMPLES}, f8[:, ::1], f8[:, ::1], UniTuple(f8, 2), f8[:, ::1], i8, i8")
def _solve_rows(
    samples: _Samples, right: Floats, rows: Floats, ridges: _Ridges, out: Floats, start: int, stop: int
) -> None:
    """With the values as a last column, a row's Gram matrix ends in its right-hand side."""
    starts, rank, width = samples[0], rows.shape[1], right.shape[1]
    tile, gram = np.empty((TILE, width)), np.empty((width, width))
    lower, present = np.empty((row_start(rank + 1), LANES)), np.full((rank + 1, LANES), -1.0)
    side = lower[row_start(rank) : -1]
    for top in range(start * LANES, stop * LANES, LANES):
        lower[:], lanes = 0.0, min(LANES, len(rows) - top)
        for lane in range(lanes):
            for first in range(starts[top + lane], starts[top + lane + 1], TILE):
                end = min(first + TILE, starts[top + lane + 1])
                _gather(samples, first, end, right, rank, tile)
                tile_gram(tile, end - first, rank + 1, gram)
                entry = np.uint64(0)
                for a in range(rank + 1):
                    for b in range(a + 1):
                        lower[entry, lane] += gram[a, b]
                        entry += np.uint64(1)
            for a in range(rank):
                present[a, lane] = rows[top + lane, a]
        ridge = larger(ridges[0] * _quadratic_form(lower, present), splat(ridges[1]))
        factor(lower, rank, ridge)
        solve(lower, side)
        for lane in range(lanes):
            for a in range(rank):
                out[top + lane, a] = side[a, lane]
