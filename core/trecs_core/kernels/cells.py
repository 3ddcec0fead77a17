"""Kernels over scattered cells of a tensor. Their cost follows the cells that are given."""

from functools import partial
from typing import NamedTuple

import numpy as np

from trecs_core.base.arrays import Floats, Indices
from trecs_core.base.threads import in_ranges
from trecs_core.kernels.compiler import kernel, packed
from trecs_core.kernels.double_lanes import LANES, lane_sum, load, multiply_add, padded, splat, store
from trecs_core.kernels.samples import RowIndex
from trecs_core.kernels.tiles import TILE, tile_gram

_TENSOR = "i8[:, ::1], i8[::1], f8[:, ::1], f8[:, ::1]"


class CellProducts(NamedTuple):
    """Component l of cell i is scales[0, l] · Π_k table[offsets[k] + cells[i, k], l]."""

    cells: Indices
    offsets: Indices
    table: Floats
    scales: Floats


def cell_products(cells: Indices, offsets: Indices, table: Floats, scales: Floats) -> CellProducts:
    return CellProducts(cells, offsets, padded(table), padded(scales[None]))


def _work(products: CellProducts) -> int:
    return products.cells.size * products.table.shape[1]


def cell_values(products: CellProducts) -> Floats:
    """The sum of each cell's components."""
    out = np.empty(len(products.cells))
    in_ranges(partial(_cell_values, *products, out), len(out), _work(products))
    return out


@kernel(f"{_TENSOR}, f8[::1], i8, i8")
def _cell_values(
    cells: Indices, offsets: Indices, table: Floats, scales: Floats, out: Floats, start: int, stop: int
) -> None:
    for cell in range(start, stop):
        total = zero = splat(0.0)
        for a in range(0, table.shape[1], LANES):
            product = load(scales, 0, a)
            for mode in range(1, len(offsets)):
                product = multiply_add(product, load(table, offsets[mode] + cells[cell, mode], a), zero)
            total = multiply_add(product, load(table, offsets[0] + cells[cell, 0], a), total)
        out[cell] = lane_sum(total)


def cell_changes(products: CellProducts, step: Floats) -> Floats:
    """The change of each cell, to first order, under a step of the table."""
    out = np.empty(len(products.cells))
    in_ranges(partial(_cell_changes, *products, padded(step), out), len(out), 2 * _work(products))
    return out


@kernel(f"{_TENSOR}, f8[:, ::1], f8[::1], i8, i8")
def _cell_changes(
    cells: Indices,
    offsets: Indices,
    table: Floats,
    scales: Floats,
    step: Floats,
    out: Floats,
    start: int,
    stop: int,
) -> None:
    for cell in range(start, stop):
        total = zero = splat(0.0)
        for a in range(0, table.shape[1], LANES):
            product, change = splat(1.0), zero
            for mode in range(len(offsets)):
                row = offsets[mode] + cells[cell, mode]
                factor = load(table, row, a)
                change = multiply_add(change, factor, multiply_add(product, load(step, row, a), zero))
                product = multiply_add(product, factor, zero)
            total = multiply_add(change, load(scales, 0, a), total)
        out[cell] = lane_sum(total)


@kernel(f"{_TENSOR}, i8, i8[::1], f8[::1], f8[:, ::1]")
def _gather(
    cells: Indices,
    offsets: Indices,
    table: Floats,
    scales: Floats,
    skipped: int,
    positions: Indices,
    weights: Floats,
    tile: Floats,
) -> None:
    """For the cells at `positions`: weight · the derivative by the cell's row of the skipped mode."""
    zero = splat(0.0)
    for s in range(len(positions)):
        cell = positions[s]
        for a in range(0, table.shape[1], LANES):
            product = multiply_add(splat(weights[cell]), load(scales, 0, a), zero)
            for mode in range(len(offsets)):
                if mode != skipped:
                    product = multiply_add(product, load(table, offsets[mode] + cells[cell, mode], a), zero)
            store(tile, s, a, product)


def cell_gradient(products: CellProducts, mode: int, index: RowIndex, values: Floats) -> Floats:
    """The derivative of Σ values[i] · cell i by the rows of one mode, padded as the table is."""
    out = np.zeros((len(index.starts) - 1, products.table.shape[1]))
    task = partial(_cell_gradient, *products, mode, index.starts, index.positions, packed(values), out)
    in_ranges(task, len(out), _work(products))
    return out


@kernel(f"{_TENSOR}, i8, i8[::1], i8[::1], f8[::1], f8[:, ::1], i8, i8")
def _cell_gradient(
    cells: Indices,
    offsets: Indices,
    table: Floats,
    scales: Floats,
    mode: int,
    starts: Indices,
    positions: Indices,
    values: Floats,
    out: Floats,
    start: int,
    stop: int,
) -> None:
    tile = np.empty((TILE, table.shape[1]))
    for row in range(start, stop):
        for first in range(starts[row], starts[row + 1], TILE):
            filled = min(TILE, starts[row + 1] - first)
            _gather(cells, offsets, table, scales, mode, positions[first : first + filled], values, tile)
            for a in range(0, table.shape[1], LANES):
                total = load(out, row, a)
                for s in range(filled):
                    total = multiply_add(splat(1.0), load(tile, s, a), total)
                store(out, row, a, total)


def add_cell_grams(
    products: CellProducts, mode: int, index: RowIndex, weights: Floats, grams: Floats
) -> None:
    """Add to grams[i] the normal matrix of row i of the mode, with cell j scaled by weights[j]."""
    task = partial(_add_cell_grams, *products, mode, index.starts, index.positions, packed(weights), grams)
    in_ranges(task, len(grams), _work(products) * grams.shape[1])


@kernel(f"{_TENSOR}, i8, i8[::1], i8[::1], f8[::1], f8[:, :, ::1], i8, i8")
def _add_cell_grams(
    cells: Indices,
    offsets: Indices,
    table: Floats,
    scales: Floats,
    mode: int,
    starts: Indices,
    positions: Indices,
    weights: Floats,
    grams: Floats,
    start: int,
    stop: int,
) -> None:
    rank, width = grams.shape[1], table.shape[1]
    tile, gram = np.empty((TILE, width)), np.empty((width, width))
    for row in range(start, stop):
        for first in range(starts[row], starts[row + 1], TILE):
            filled = min(TILE, starts[row + 1] - first)
            _gather(cells, offsets, table, scales, mode, positions[first : first + filled], weights, tile)
            tile_gram(tile, filled, rank, gram)
            for a in range(rank):
                for b in range(a + 1):
                    grams[row, a, b] = grams[row, b, a] = grams[row, a, b] + gram[a, b]
