"""Kernels for the columns of a factor under banded priors. bands[i, d] is a matrix's entry (i + d, i).

A column's prior has the precision Q = Σ_k exp(logs[k]) · penalties[k] around its centres. A step s of row i
gains slopes[i] · s − ½ sᵀ grams[i] s in log likelihood, and the kernels keep `slopes` up to date.
"""

from math import exp, log, sqrt

import numpy as np

from trecs_core.base.arrays import Floats, Mask
from trecs_core.kernels.compiler import kernel

# Rounding can push the pivot of a nearly singular matrix below zero.
_LEAST_PIVOT = 1e-13
# Pivots are multiplied up to this, or down to its inverse, before a logarithm is spent on them.
_LARGE = 1e100
_PINNED = 1e8  # times its precision: what holds an entry at its bound

# The penalties, and the logs, centres, grams, slopes and rows of all columns.
_Factor = tuple[Floats, Floats, Floats, Floats, Floats, Floats]
_FACTOR = "Tuple((f8[:, :, ::1], f8[:, ::1], f8[:, ::1], f8[:, :, ::1], f8[:, ::1], f8[:, ::1]))"


@kernel("f8[:, :, ::1], f8[::1], f8[::1], f8[:, ::1], f8[::1]")
def _decompose(penalties: Floats, logs: Floats, diagonal: Floats, bands: Floats, out: Floats) -> None:
    """Q + diag(diagonal) as L D Lᵀ, with 1 / D on the diagonal of `bands`, and log det D in `out`."""
    length, width = bands.shape
    flat, product = bands.reshape(-1), 1.0
    flat.fill(0.0)
    for k in range(len(logs)):
        weight, penalty = exp(logs[k]), penalties[k].reshape(-1)
        for at in range(len(flat)):
            flat[at] += weight * penalty[at]
    least, out[0] = _LEAST_PIVOT * bands[0, 0], 0.0
    for i in range(length):
        pivot = max(bands[i, 0] + diagonal[i], least)
        bands[i, 0], product, reach = 1 / pivot, product * pivot, min(width, length - i)
        if not 1 / _LARGE < product < _LARGE:
            out[0], product = out[0] + log(product), 1.0
        for d in range(1, reach):
            share = bands[i, d] * bands[i, 0]
            for e in range(d, reach):
                bands[i + d, e - d] -= share * bands[i, e]
            bands[i, d] = share
    out[0] += log(product)


@kernel("f8[:, ::1], f8[::1]")
def _forward(bands: Floats, vector: Floats) -> None:
    """Replace the vector by L⁻¹ times it."""
    for i in range(len(vector)):
        for d in range(1, min(bands.shape[1], len(vector) - i)):
            vector[i + d] -= bands[i, d] * vector[i]


@kernel("f8[:, ::1], f8[::1], f8, f8[::1], f8")
def _draw(bands: Floats, pulls: Floats, gain: float, normals: Floats, spread: float) -> None:
    """Replace `pulls` by a draw from N(gain · P⁻¹ pulls, spread² · P⁻¹), for P = L D Lᵀ."""
    _forward(bands, pulls)
    for i in range(len(pulls) - 1, -1, -1):
        pulls[i] = gain * pulls[i] * bands[i, 0] + spread * normals[i] * sqrt(bands[i, 0])
        for d in range(1, min(bands.shape[1], len(pulls) - i)):
            pulls[i] -= bands[i, d] * pulls[i + d]


@kernel("f8[:, :, ::1], f8[::1], f8[::1], f8[::1], f8[::1]")
def evidence(penalties: Floats, logs: Floats, precisions: Floats, pulls: Floats, out: Floats) -> None:
    """log ∫ N(u | 0, Q⁻¹) · exp(pulls · u − ½ Σ precisions · u²) du."""
    bands, half = np.empty(penalties.shape[1:]), pulls.copy()
    _decompose(penalties, logs, np.zeros(len(pulls)), bands, out)
    total = out[0]
    _decompose(penalties, logs, precisions, bands, out)
    _forward(bands, half)
    for i in range(len(half)):
        total += half[i] ** 2 * bands[i, 0]
    out[0] = (total - out[0]) / 2


@kernel(f"{_FACTOR}, i8, f8[::1], f8[::1]")
def _likelihood(factor: _Factor, column: int, precisions: Floats, pulls: Floats) -> None:
    """That of one column less its centres, given the other columns."""
    _, _, centres, grams, slopes, rows = factor
    for i in range(len(rows)):
        precisions[i] = grams[i, column, column]
        pulls[i] = slopes[i, column] + precisions[i] * (rows[i, column] - centres[i, column])


@kernel(f"{_FACTOR}, i8, f8[::1], f8, f8")
def _replace(factor: _Factor, column: int, new: Floats, kept: float, least: float) -> None:
    """Let the column, less its centres, be `new` plus the share `kept` of what it was."""
    _, _, centres, grams, slopes, rows = factor
    for i in range(len(rows)):
        old = rows[i, column]
        rows[i, column] = max(centres[i, column] + new[i] + kept * (old - centres[i, column]), least)
        step = rows[i, column] - old
        for other in range(rows.shape[1]):
            slopes[i, other] -= grams[i, column, other] * step


@kernel(f"{_FACTOR}, f8[:, ::1], f8[:, :, ::1], f8[:, ::1], f8[:, ::1]")
def adapt_columns(factor: _Factor, limits: Floats, moves: Floats, bars: Floats, normals: Floats) -> None:
    """For each column in turn, move its logs with the column integrated out, and then draw the column.

    Move m is taken if it gains more than bars[column, m] (Metropolis and others, 1953). The prior of the
    first log, and of each other one less the first, is flat within its `limits` and normal beyond.
    """
    penalties, logs = factor[0], factor[1]
    bands, tried, out = np.empty(penalties.shape[1:]), np.empty(logs.shape[1]), np.empty(1)
    precisions, pulls = np.empty(len(bands)), np.empty(len(bands))
    for column in range(len(logs)):
        _likelihood(factor, column, precisions, pulls)
        best = 0.0
        for move in range(-1, moves.shape[1]):
            for k in range(len(tried)):
                tried[k] = logs[column, k] + moves[column, move, k] * (move >= 0)
            evidence(penalties, tried, precisions, pulls, out)
            for k in range(len(tried)):
                value = tried[k] - tried[0] * (k > 0)
                out[0] -= max(limits[k, 0] - value, value - limits[k, 1], 0.0) ** 2 / 2
            if move < 0 or out[0] - best > bars[column, move]:
                best = out[0]
                for k in range(len(tried)):
                    logs[column, k] = tried[k]
        _decompose(penalties, logs[column], precisions, bands, out)
        _draw(bands, pulls, 1.0, normals[column], 1.0)
        _replace(factor, column, pulls, 0.0, -np.inf)


@kernel(f"{_FACTOR}, f8[:, :, ::1], f8")
def draw_columns(factor: _Factor, normals: Floats, correlation: float) -> None:
    """Draw each column in turn, with this correlation to the old one: a pass for each of `normals`."""
    penalties, logs, spread = factor[0], factor[1], sqrt(1 - correlation**2)
    bands = np.empty((len(logs), *penalties.shape[1:]))
    precisions, pulls = np.empty(bands.shape[1]), np.empty(bands.shape[1])
    for number in range(len(normals)):
        for column in range(len(logs)):
            _likelihood(factor, column, precisions, pulls)
            if not number:
                _decompose(penalties, logs[column], precisions, bands[column], np.empty(1))
            _draw(bands[column], pulls, 1 - correlation, normals[number, column], spread)
            _replace(factor, column, pulls, correlation, -np.inf)


@kernel(f"{_FACTOR}, f8[:, :, ::1], b1[:, ::1]")
def draw_nonnegative_columns(factor: _Factor, normals: Floats, pinned: Mask) -> None:
    """The same at zero or above, by an active set: `pinned` marks the entries that are held at zero."""
    penalties, logs, centres = factor[0], factor[1], factor[2]
    bands, precisions, pulls = np.empty(penalties.shape[1:]), np.empty(len(centres)), np.empty(len(centres))
    for number in range(len(normals)):
        for column in range(len(logs)):
            _likelihood(factor, column, precisions, pulls)
            for i in range(len(pulls)):
                if pinned[column, i]:
                    pin, normals[number, column, i] = _PINNED * (precisions[i] + exp(logs[column, 0])), 0.0
                    precisions[i] += pin
                    pulls[i] -= pin * centres[i, column]
            _decompose(penalties, logs[column], precisions, bands, np.empty(1))
            _draw(bands, pulls, 1.0, normals[number, column], 1.0)
            for i in range(len(pulls)):  # a pinned entry lies a hair to the side that it is pulled to
                pinned[column, i] = centres[i, column] + pulls[i] < 0
            _replace(factor, column, pulls, 0.0, 0.0)
