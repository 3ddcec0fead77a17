"""The sparse steps in fitting a CP model over (earlier item, lag, next item), with one table of items.

Example b predicts the event positions[b] from the depths[b] events before it.
"""

import numpy as np

from trecs_core.base.arrays import Indices, RowNumbers, Singles
from trecs_core.kernels.jit.compiler import inlined, kernel


@kernel("i4[::1], i8[::1], i8[::1], f4[:, ::1], f4[:, ::1], f4[:, ::1]")
def sum_pasts(
    items: RowNumbers, positions: Indices, depths: Indices, table: Singles, lags: Singles, sums: Singles
) -> None:
    """Add Σ_l lags[l] · table[the item l + 1 events before] to each example's row of `sums`."""
    for example in range(len(positions)):
        own = sums[example]
        for lag in range(depths[example]):
            row, weights = table[items[positions[example] - 1 - lag]], lags[lag]
            for a in range(len(own)):
                own[a] += weights[a] * row[a]


@inlined
def _step(table: Singles, squares: Singles, item: int, gradient: Singles, rate: float) -> None:
    """Adagrad, with one sum of squares for a row."""
    row, total = table[item], np.float32(0)
    for a in range(len(row)):
        total += gradient[a] * gradient[a]
    squares[item] += total / len(row)
    length = rate / np.sqrt(squares[item])
    for a in range(len(row)):
        row[a] -= length * gradient[a]


@kernel("i4[::1], i8[::1], i8[::1], f4[:, ::1], f4[:, ::1], f4[:, ::1], f4[:, ::1], f4[::1], f4")
def step_pasts(
    items: RowNumbers,
    positions: Indices,
    depths: Indices,
    table: Singles,
    lags: Singles,
    gradients: Singles,
    lag_gradients: Singles,
    squares: Singles,
    rate: float,
) -> None:
    """Given the `gradients` of the sums, step the earlier items' rows, and add to the gradient of `lags`."""
    gradient = np.empty(table.shape[1], np.float32)
    for example in range(len(positions)):
        own = gradients[example]
        for lag in range(depths[example]):
            item = items[positions[example] - 1 - lag]
            row, weights, total = table[item], lags[lag], lag_gradients[lag]
            for a in range(len(own)):
                gradient[a] = weights[a] * own[a]
                total[a] += row[a] * own[a]
            _step(table, squares, item, gradient, rate)


@kernel("i4[::1], f4[:, ::1], f4[:, ::1], f4[::1], f4")
def step_rows(items: RowNumbers, table: Singles, gradients: Singles, squares: Singles, rate: float) -> None:
    for place in range(len(items)):
        _step(table, squares, items[place], gradients[place], rate)
