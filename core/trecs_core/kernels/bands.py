"""Kernels for the columns of a factor under banded priors. bands[i, d] is a matrix's entry (i + d, i).

A column's prior has the precision Q = Σ_k exp(logs[k]) · penalties[:, k] around its centres, where the kth
penalty has k bands below its diagonal. A step s of row i gains slopes[i] · s − ½ sᵀ grams[i] s in log
likelihood, and the kernels keep `slopes` up to date.

There are always `BANDS` bands, so that what a row hands to the next ones stays in registers.
"""

from math import exp, log, sqrt
from typing import Any

import numpy as np
from numpy import uint64

from trecs_core.base.arrays import Floats, Indices, Mask
from trecs_core.kernels.cholesky import draw_gaussian
from trecs_core.kernels.jit.compiler import inlined, kernel
from trecs_core.kernels.simd.padding import LANES
from trecs_core.kernels.simd.vectors import larger, load, splat, store

BANDS = 4
_LEAST_PIVOT = 1e-13  # of the first diagonal entry: rounding can push a pivot below zero
# Ratios of pivots are multiplied down to this before a logarithm is spent on them.
_LEAST_PRODUCT = 1e-100
_PINNED = 1e8  # times its precision: what holds an entry at its bound

# The penalties, and the logs, centres, grams, slopes and rows of all columns.
_Factor = tuple[Floats, Floats, Floats, Floats, Floats, Floats]
_FACTOR = "Tuple((f8[:, :, ::1], f8[:, ::1], f8[:, ::1], f8[:, :, ::1], f8[:, ::1], f8[:, ::1]))"
_Numbers = tuple[Any, ...]  # floats, or lanes of them
_NO_UPDATES: _Numbers = (0.0,) * 6


@inlined
def _weights(logs: Floats) -> _Numbers:
    count = len(logs)
    return (
        exp(logs[0]),
        exp(logs[1]) if count > 1 else 0.0,
        exp(logs[2]) if count > 2 else 0.0,
        exp(logs[3]) if count > 3 else 0.0,
    )


@inlined
def _line(penalties: Floats, w: _Numbers, row: int) -> _Numbers:
    """Q's entries from (row, row) downwards."""
    p, i = penalties, uint64(row)
    return (
        w[0] * p[i, 0, 0] + w[1] * p[i, 1, 0] + w[2] * p[i, 2, 0] + w[3] * p[i, 3, 0],
        w[1] * p[i, 1, 1] + w[2] * p[i, 2, 1] + w[3] * p[i, 3, 1],
        w[2] * p[i, 2, 2] + w[3] * p[i, 3, 2],
        w[3] * p[i, 3, 3],
    )


@inlined
def _eliminate(line: _Numbers, pivot: Any, update: _Numbers) -> tuple[_Numbers, _Numbers]:
    """A step of L D Lᵀ: the pivot's inverse and L's entries below it, and the updates that are then pending.

    `update` is the Schur update of the next three rows by earlier steps: a lower triangle, by columns.
    """
    inverse, a, b, c = 1.0 / pivot, line[1] - update[1], line[2] - update[2], line[3]
    x, y, z = a * inverse, b * inverse, c * inverse
    return (inverse, x, y, z), (update[3] + x * a, update[4] + x * b, x * c, update[5] + y * b, y * c, z * c)


@kernel("f8[:, :, ::1], f8[::1], f8[::1], f8[:, ::1]")
def _decompose(penalties: Floats, logs: Floats, diagonal: Floats, bands: Floats) -> None:
    """Q + diag(diagonal) as L D Lᵀ, with D^−½ on the diagonal of `bands`."""
    weights, update = _weights(logs), _NO_UPDATES
    least = _LEAST_PIVOT * _line(penalties, weights, 0)[0]
    for i in range(len(bands)):
        line = _line(penalties, weights, i)
        (inverse, x, y, z), update = _eliminate(line, max(line[0] + diagonal[i] - update[0], least), update)
        bands[i, 0], bands[i, 1], bands[i, 2], bands[i, 3] = sqrt(inverse), x, y, z


@kernel("f8[:, ::1], f8[::1], f8, f8[::1], f8")
def _draw(bands: Floats, sides: Floats, gain: float, normals: Floats, spread: float) -> None:
    """Replace `sides` by a draw from N(gain · P⁻¹ sides, spread² · P⁻¹), for P = L D Lᵀ."""
    a = b = c = 0.0
    for i in range(len(sides)):
        half = sides[i] - a
        a, b, c = b + bands[i, 1] * half, c + bands[i, 2] * half, bands[i, 3] * half
        sides[i] = (gain * half * bands[i, 0] + spread * normals[i]) * bands[i, 0]
    a = b = c = 0.0
    for row in range(len(sides) - 1, -1, -1):
        j = uint64(row)
        a, b, c = sides[j] - bands[j, 3] * c - bands[j, 2] * b - bands[j, 1] * a, a, b
        sides[j] = a


@inlined
def _log_of_product(ratios: Floats) -> float:
    total, product = 0.0, 1.0
    for i in range(len(ratios)):
        product *= ratios[i]
        if product < _LEAST_PRODUCT:
            total, product = total + log(product), 1.0
    return total + log(product)


@kernel("f8[:, :, ::1], f8[:, ::1], f8[::1], f8[::1], f8[::1]")
def evidence(penalties: Floats, logs: Floats, precisions: Floats, sides: Floats, out: Floats) -> None:
    """For each row of `logs`, log ∫ N(u | 0, Q⁻¹) · exp(sides · u − ½ Σ precisions · u²) du."""
    lanes, ratios, zero = np.zeros((BANDS, LANES)), np.empty((len(sides), LANES)), splat(0.0)
    for first in range(0, len(logs), LANES):
        count = min(LANES, len(logs) - first)
        for lane in range(LANES):
            for k in range(logs.shape[1]):
                lanes[k, lane] = exp(logs[first + min(lane, count - 1), k])
        weights = load(lanes, 0, 0), load(lanes, 1, 0), load(lanes, 2, 0), load(lanes, 3, 0)
        least = _LEAST_PIVOT * _line(penalties, weights, 0)[0]
        update: _Numbers = (zero, zero, zero, zero, zero, zero)
        prior_update, total, a, b, c = update, zero, zero, zero, zero
        for i in range(len(sides)):
            line, half = _line(penalties, weights, i), sides[i] - a
            before, pivot = larger(line[0] - prior_update[0], least), line[0] + precisions[i] - update[0]
            prior_update = _eliminate(line, before, prior_update)[1]
            (inverse, x, y, z), update = _eliminate(line, larger(pivot, least), update)
            a, b, c = b + x * half, c + y * half, z * half
            total += half * half * inverse
            store(ratios, i, 0, before * inverse)
        store(lanes, 0, 0, total)
        for lane in range(count):
            out[first + lane] = (lanes[0, lane] + _log_of_product(ratios[:, lane])) / 2


@kernel(f"{_FACTOR}, i8, f8[::1], f8[::1]")
def _likelihood(factor: _Factor, column: int, precisions: Floats, sides: Floats) -> None:
    """That of one column less its centres, given the other columns."""
    (_, _, centres, grams, slopes, rows), j = factor, uint64(column)
    for i in range(len(rows)):
        precisions[i] = grams[i, j, j]
        sides[i] = slopes[i, j] + precisions[i] * (rows[i, j] - centres[i, j])


@kernel(f"{_FACTOR}, i8, f8[::1], f8, f8")
def _replace(factor: _Factor, column: int, new: Floats, kept: float, least: float) -> None:
    """Let the column, less its centres, be `new` plus the share `kept` of what it was."""
    (_, _, centres, grams, slopes, rows), j = factor, uint64(column)
    for i in range(len(rows)):
        old = rows[i, j]
        rows[i, j] = max(centres[i, j] + new[i] + kept * (old - centres[i, j]), least)
        step = rows[i, j] - old
        for a in range(rows.shape[1]):
            slopes[i, a] -= grams[i, j, a] * step


@kernel(f"{_FACTOR}, f8[:, ::1], f8[:, :, ::1], f8[:, ::1], f8[:, ::1]")
def adapt_columns(
    factor: _Factor, limits: Floats, moves: Floats, thresholds: Floats, normals: Floats
) -> None:
    """For each column in turn, move its logs with the column integrated out, and then draw the column.

    Metropolis move m, of an even number, is accepted if it gains more than thresholds[column, m].
    The prior of the first log, and of each other less the first, is flat within `limits` and normal beyond.
    """
    penalties, logs = factor[0], factor[1]
    bands, tried, out = np.empty((len(penalties), BANDS)), np.empty((4, logs.shape[1])), np.empty(4)
    precisions, sides = np.empty(len(bands)), np.empty(len(bands))
    for column in range(len(logs)):
        _likelihood(factor, column, precisions, sides)
        for move in range(0, moves.shape[1] - 1, 2):  # the four outcomes of two moves are weighed at once
            for lane in range(4):
                for k in range(logs.shape[1]):
                    step = moves[column, move, k] * (lane % 2) + moves[column, move + 1, k] * (lane // 2)
                    tried[lane, k] = logs[column, k] + step
            evidence(penalties, tried, precisions, sides, out)
            for lane in range(4):
                for k in range(logs.shape[1]):
                    value = tried[lane, k] - tried[lane, 0] * (k > 0)
                    out[lane] -= max(limits[k, 0] - value, value - limits[k, 1], 0.0) ** 2 / 2
            taken = int(out[1] - out[0] > thresholds[column, move])
            taken += 2 * (out[taken + 2] - out[taken] > thresholds[column, move + 1])
            for k in range(logs.shape[1]):
                logs[column, k] = tried[taken, k]
        _decompose(penalties, logs[column], precisions, bands)
        _draw(bands, sides, 1.0, normals[column], 1.0)
        _replace(factor, column, sides, 0.0, -np.inf)


@kernel(f"{_FACTOR}, f8[:, :, ::1], f8")
def draw_columns(factor: _Factor, normals: Floats, correlation: float) -> None:
    """Draw each column in turn, with this correlation to the old one: a pass for each of `normals`."""
    penalties, logs, spread = factor[0], factor[1], sqrt(1 - correlation**2)
    bands = np.empty((len(logs), len(penalties), BANDS))
    precisions, sides = np.empty(bands.shape[1]), np.empty(bands.shape[1])
    for number in range(len(normals)):
        for column in range(len(logs)):
            _likelihood(factor, column, precisions, sides)
            if not number:
                _decompose(penalties, logs[column], precisions, bands[column])
            _draw(bands[column], sides, 1 - correlation, normals[number, column], spread)
            _replace(factor, column, sides, correlation, -np.inf)


@kernel(f"{_FACTOR}, f8[:, :, ::1], b1[:, ::1]")
def draw_nonnegative_columns(factor: _Factor, normals: Floats, pinned: Mask) -> None:
    """The same at zero or above, by an active set: `pinned` marks the entries that are held at zero."""
    penalties, logs, centres = factor[0], factor[1], factor[2]
    bands = np.empty((len(centres), BANDS))
    precisions, sides = np.empty(len(centres)), np.empty(len(centres))
    for number in range(len(normals)):
        for column in range(len(logs)):
            _likelihood(factor, column, precisions, sides)
            for i in range(len(sides)):
                if pinned[column, i]:
                    pin, normals[number, column, i] = _PINNED * (precisions[i] + exp(logs[column, 0])), 0.0
                    precisions[i] += pin
                    sides[i] -= pin * centres[i, column]
            _decompose(penalties, logs[column], precisions, bands)
            _draw(bands, sides, 1.0, normals[number, column], 1.0)
            for i in range(len(sides)):  # a pinned entry lies a hair to the side that it is pulled to
                pinned[column, i] = centres[i, column] + sides[i] < 0
            _replace(factor, column, sides, 0.0, 0.0)


@kernel(f"{_FACTOR}, i8[::1], f8[::1], f8[:, ::1]")
def draw_centres(factor: _Factor, phases: Indices, first: Floats, normals: Floats) -> None:
    """Draw each column's centres, one for each phase. `normals` is (columns, phases).

    Their mean is N(first, 1), and they may swing around that by as much as the column is large.
    """
    (penalties, logs, centres, _, _, rows), period = factor, normals.shape[1]
    system, noise = np.empty((period + 1, period)), np.empty(period)
    for column in range(len(logs)):
        weights, squares = _weights(logs[column]), 0.0
        system.fill(0.0)
        for i in range(len(rows)):
            line, a = _line(penalties, weights, i), uint64(phases[i])
            own, squares = rows[i, column] - first[column], squares + rows[i, column] ** 2
            system[a, a] += line[0]
            system[period, a] += line[0] * own
            for d in range(1, min(BANDS, len(rows) - i)):
                b = uint64(phases[i + d])
                system[max(a, b), min(a, b)] += line[d] * (1 + (a == b))
                system[period, a] += line[d] * (rows[i + d, column] - first[column])
                system[period, b] += line[d] * own
        for k in range(period):
            noise[k] = normals[column, k]
            for m in range(k + 1):
                system[k, m] += 1 / period**2 + ((k == m) - 1 / period) * len(rows) / squares
        draw_gaussian(system, noise)
        for i in range(len(rows)):
            centres[i, column] = first[column] + system[period, phases[i]] + noise[phases[i]]
