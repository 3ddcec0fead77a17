"""Kernels over given cells of a tensor, in runs along its last mode. Their cost follows the cells.

A run's cells share the product of their other rows, so in a well-filled array a cell costs as much as one of
a matrix does. All modes' rows are in one padded table, where mode k starts at row offsets[k].
"""

from numpy import empty

from trecs_core.base.arrays import Floats, Indices, RowNumbers
from trecs_core.kernels.jit.compiler import kernel
from trecs_core.kernels.simd.padding import LANES
from trecs_core.kernels.simd.rows import row_products
from trecs_core.kernels.simd.vectors import item, lane_sum, load, splat, store

_CELLS = "i8[::1], i4[:, ::1], i4[::1], i8[::1], f8[:, ::1]"


@kernel(f"{_CELLS}, f8[:, ::1], f8[::1]")
def cell_values(
    starts: Indices,
    heads: RowNumbers,
    lasts: RowNumbers,
    offsets: Indices,
    table: Floats,
    scales: Floats,
    out: Floats,
) -> None:
    """Each cell's sum of components, which are scales[0] times the product of its rows."""
    width, base, own = table.shape[1], offsets[-1], empty(scales.shape)
    for run in range(len(heads)):
        for a in range(0, width, LANES):
            product = load(scales, 0, a)
            for mode in range(heads.shape[1]):
                product *= load(table, offsets[mode] + heads[run, mode], a)
            store(own, 0, a, product)
        for cell in range(starts[run], starts[run + 1]):
            out[cell] = lane_sum(row_products(own, 0, table, base + item(lasts, cell)))


@kernel(f"{_CELLS}, f8[:, ::1], f8[:, ::1], f8[::1]")
def cell_changes(
    starts: Indices,
    heads: RowNumbers,
    lasts: RowNumbers,
    offsets: Indices,
    table: Floats,
    scales: Floats,
    step: Floats,
    out: Floats,
) -> None:
    """The change of each cell, to first order, under a step of the table."""
    width, base, own = table.shape[1], offsets[-1], empty((2, table.shape[1]))
    for run in range(len(heads)):
        for a in range(0, width, LANES):
            product, change = load(scales, 0, a), splat(0.0)
            for mode in range(heads.shape[1]):
                row = offsets[mode] + heads[run, mode]
                change = change * load(table, row, a) + product * load(step, row, a)
                product *= load(table, row, a)
            store(own, 0, a, product)
            store(own, 1, a, change)
        for cell in range(starts[run], starts[run + 1]):
            row = base + item(lasts, cell)
            moved = row_products(own, 0, step, row)
            out[cell] = lane_sum(moved + row_products(own, 1, table, row))


@kernel(f"{_CELLS}, f8[::1], i8, i8, f8[:, ::1]")
def add_cell_gradient(
    starts: Indices,
    heads: RowNumbers,
    lasts: RowNumbers,
    offsets: Indices,
    table: Floats,
    shares: Floats,
    first: int,
    stop: int,
    out: Floats,
) -> None:
    """Add to each row of modes `first` to `stop` Σ share · the product of the other rows, over its cells."""
    order, base = heads.shape[1], offsets[-1]
    for run in range(len(heads)):
        for a in range(0, table.shape[1], LANES):
            if stop > order:
                product = splat(1.0)
                for mode in range(order):
                    product *= load(table, offsets[mode] + heads[run, mode], a)
                for cell in range(starts[run], starts[run + 1]):
                    row = base + item(lasts, cell)
                    store(out, row, a, item(shares, cell) * product + load(out, row, a))
            if first < order:
                total = other = splat(0.0)  # two sums, so that neither waits for its last term
                for cell in range(starts[run], starts[run + 1]):
                    term = load(table, base + item(lasts, cell), a)
                    total, other = other, item(shares, cell) * term + total
                total += other
                for own in range(first, min(stop, order)):
                    product, row = total, offsets[own] + heads[run, own]
                    for mode in range(order):
                        if mode != own:
                            product *= load(table, offsets[mode] + heads[run, mode], a)
                    store(out, row, a, product + load(out, row, a))


@kernel(f"{_CELLS}, f8[::1], i8[::1], i8[:, ::1], f8[:, ::1]")
def add_pair_sums(
    starts: Indices,
    heads: RowNumbers,
    lasts: RowNumbers,
    offsets: Indices,
    table: Floats,
    shares: Floats,
    shape: Indices,
    corners: Indices,
    out: Floats,
) -> None:
    """The same for index i of mode p and j of q > p together, into row corners[p, q] + i · shape[q] + j."""
    order, base = heads.shape[1], offsets[-1]
    for run in range(len(heads)):
        for a in range(0, table.shape[1], LANES):
            total = other = splat(0.0)
            for cell in range(starts[run], starts[run + 1]):
                term = load(table, base + item(lasts, cell), a)
                total, other = other, item(shares, cell) * term + total
            total += other
            for p in range(order):
                for q in range(p + 1, order + 1):
                    product, corner = splat(1.0), corners[p, q] + heads[run, p] * shape[q]
                    for mode in range(order):
                        if mode != p and mode != q:
                            product *= load(table, offsets[mode] + heads[run, mode], a)
                    if q < order:
                        row = corner + heads[run, q]
                        store(out, row, a, total * product + load(out, row, a))
                        continue
                    for cell in range(starts[run], starts[run + 1]):
                        row, share = corner + item(lasts, cell), item(shares, cell)
                        store(out, row, a, share * product + load(out, row, a))


@kernel("i8[::1], i8[::1], i4[::1], i8, i8[::1], i4[::1], i8, f8[::1], f8[:, ::1], f8[:, ::1]")
def add_rows(
    starts: Indices,
    bases: Indices,
    steps: RowNumbers,
    stride: int,
    source_bases: Indices,
    source_steps: RowNumbers,
    source_stride: int,
    shares: Floats,
    source: Floats,
    out: Floats,
) -> None:
    """For each cell, add share · a row of `source` to row bases[run] + stride · steps[cell] of `out`."""
    for run in range(len(bases)):
        for a in range(0, out.shape[1], LANES):
            for cell in range(starts[run], starts[run + 1]):
                row = bases[run] + stride * item(steps, cell)
                term = load(source, source_bases[run] + source_stride * item(source_steps, cell), a)
                store(out, row, a, item(shares, cell) * term + load(out, row, a))
