"""The kernels that draw each row of one mode from its full conditional.

A row's conditional is Gaussian, with precision P. The kernels find the step P⁻¹b to its mean from the present
errors, so rounding in single precision bends the step a little, and never moves where it leads.
"""

from math import sqrt

import numpy as np
from numpy import uint64

from trecs_core.base.arrays import Floats, Indices, RowNumbers, Singles
from trecs_core.kernels.cholesky import draw_gaussian, factor, pack, row_start, solve, substitute_back
from trecs_core.kernels.jit.compiler import inlined, kernel
from trecs_core.kernels.simd.padding import LINE
from trecs_core.kernels.simd.rows import prefetch
from trecs_core.kernels.simd.vectors import lane_sum, load, splat, store
from trecs_core.kernels.tiles import add_double_gram, add_gram

_TILE = 96
# Single precision is trusted up to this condition number, where a pivot is some hundred times its rounding.
_MOST_CONDITION = 1e4
# A row's system takes about as long as this many observations.
ROW_COST = 25
# Up to this many observations stay in the cache, where fetching ahead only costs time.
_CACHED = 300_000

# The mode, its `starts` and `positions`, the cells, values, weights and table, its own columns, and the rank.
Given = tuple[int, Indices, RowNumbers, RowNumbers, Singles, Singles, Singles, Indices, int]
_GIVEN = "Tuple((i8, i8[::1], i4[::1], i4[:, ::1], f4[::1], f4[::1], f4[:, ::1], i8[::1], i8))"


@inlined
def _scratch(width: int, table: Singles) -> tuple[Singles, Singles, Singles]:
    """Zeros for a prior, a tile and a Gram matrix, whose rows are whole lines."""
    lined = (width + LINE) // LINE * LINE
    return (
        np.zeros((width + 1, lined), np.float32),
        np.zeros((_TILE, max(table.shape[1], lined)), np.float32),
        np.zeros((lined, lined), np.float32),
    )


@kernel("i4[::1], i4[:, ::1], f4[::1], f4[:, ::1], i8")
def _fetch(positions: RowNumbers, cells: RowNumbers, values: Singles, table: Singles, mode: int) -> None:
    """Start loading the samples, and their rows in one mode, so that the waits for memory overlap."""
    for sample in positions:
        prefetch(cells, sample * cells.shape[1])
        prefetch(values, sample)
    for sample in positions:
        for a in range(0, table.shape[1], LINE):
            prefetch(table, cells[uint64(sample), mode] * table.shape[1] + a)


@kernel(f"{_GIVEN}, i4[::1], f4[:, ::1]", inlined=True)
def _gather(given: Given, positions: RowNumbers, tile: Singles) -> None:
    """A weighted line per sample: what multiplies the mode's `own` columns, then the error.

    There is a weight for each sample, or one for each user.
    """
    mode, _, _, cells, values, weights, table, own, rank = given
    for line in range(len(positions)):
        sample, total = uint64(positions[line]), splat(np.float32(0))
        weight = weights[sample if len(weights) == len(values) else uint64(cells[sample, 0])]
        for a in range(0, table.shape[1], LINE):
            part = splat(weight)
            for k in range(cells.shape[1]):
                if k != mode:
                    part *= load(table, cells[sample, k], a)
            store(tile, line, a, part)
            total += part * load(table, cells[sample, uint64(mode)], a)
        for a in range(uint64(rank), uint64(len(own))):
            tile[line, a] = tile[line, uint64(own[a])]
        tile[line, len(own)] = weight * values[sample] - lane_sum(total)


@kernel(f"{_GIVEN}, i8, f4[:, ::1], f4[:, ::1], f4[:, ::1], f4[:, ::1]")
def _single_system(
    given: Given, row: int, prior: Singles, block: Singles, tile: Singles, gram: Singles
) -> None:
    """Fill `gram` with the lower triangle of P, and b as one more row."""
    mode, starts, positions, cells, values, _, table, own, _ = given
    width = len(own)
    for b in range(0, prior.shape[1], LINE):
        side = load(prior, width, b)
        for a in range(width):
            part = load(prior, a, b)
            store(gram, a, b, part)
            side -= part * block[uint64(row), uint64(own[a])]
        store(gram, width, b, side)
    for at in range(starts[row], starts[row + 1], _TILE):
        batch = positions[at : min(at + _TILE, starts[row + 1])]
        if len(cells) > _CACHED:
            _fetch(batch, cells, values, table, 1 if mode == 0 else 0)
        _gather(given, batch, tile)
        add_gram(tile, len(batch), width + 1, gram)


@kernel(f"{_GIVEN}, f4[:, ::1], f8[:, :, ::1], f8[:, ::1], i8, i8")
def fill_systems(given: Given, block: Singles, grams: Floats, slopes: Floats, start: int, stop: int) -> None:
    width = slopes.shape[1]
    no_prior, tile, gram = _scratch(width, block)
    for row in range(start, stop):
        _single_system(given, row, no_prior, block, tile, gram)
        own = grams[row]
        for a in range(uint64(width)):
            slopes[row, a] = gram[width, a]
            for b in range(a + uint64(1)):
                own[a, b] = own[b, a] = gram[a, b]


@kernel(f"{_GIVEN}, i8, f8[:, ::1], f4[:, ::1], f4[:, ::1], f8[:, ::1]")
def _double_system(
    given: Given, row: int, prior: Floats, block: Singles, tile: Singles, system: Floats
) -> None:
    """The same in double precision, for a row that almost noiseless values leave undetermined."""
    starts, positions, own = given[1], given[2], given[7]
    width = len(own)
    system.fill(0.0)
    for b in range(width):
        system[width, b] = prior[width, b]
        for a in range(width):
            system[a, b] = prior[a, b]
            system[width, b] -= prior[a, b] * block[row, own[a]]
    for at in range(starts[row], starts[row + 1], _TILE):
        batch = positions[at : min(at + _TILE, starts[row + 1])]
        _gather(given, batch, tile)
        add_double_gram(tile, len(batch), system)


@kernel(f"{_GIVEN}, f8[:, ::1], f4[:, ::1], f8, f4[:, ::1], f4[:, ::1], i8, i8")
def draw_range(
    given: Given,
    prior: Floats,
    normals: Singles,
    correlation: float,
    block: Singles,
    means: Singles,
    least_work: int,
    most_work: int,
) -> None:
    """Draw the rows before which lies so much work."""
    starts, own, width, spread = given[1], given[7], normals.shape[1], sqrt(1 - correlation**2)
    start = stop = 0
    for row in range(len(block)):
        start += starts[row] + ROW_COST * row < least_work
        stop += starts[row] + ROW_COST * row < most_work
    lined_prior, tile, gram = _scratch(width, block)
    for a in range(width + 1):
        for b in range(width):
            lined_prior[a, b] = prior[a, b]
    lower, noises = np.zeros((row_start(width + 1), LINE), np.float32), np.zeros((width, LINE), np.float32)
    steps, conditions = lower[row_start(width) : -1], np.empty((1, LINE), np.float32)
    system, noise = np.empty((width + 1, width + 1)), np.empty(width)
    for first in range(start, stop, LINE):
        last = min(first + LINE, stop)
        for row in range(first, last):
            lane = uint64(row - first)
            _single_system(given, row, lined_prior, block, tile, gram)
            pack(gram, width + 1, lower[:, lane])
            for a in range(width):
                noises[a, lane] = normals[uint64(row), a]
        store(conditions, 0, 0, factor(lower, width, 0.0))
        solve(lower, steps)
        substitute_back(lower, noises)
        for row in range(first, last):
            lane = uint64(row - first)
            is_trusted = conditions[0, lane] < _MOST_CONDITION
            for a in range(width):
                system[width, a] = steps[a, lane]
                noise[a] = noises[a, lane] if is_trusted else normals[row, a]
            if not is_trusted:
                _double_system(given, row, prior, block, tile, system)
                draw_gaussian(system, noise)
            for a in range(width):
                place = uint64(row), uint64(own[a])
                mean = means[place] = block[place] + system[width, a]
                block[place] = mean - correlation * system[width, a] + spread * noise[a]
