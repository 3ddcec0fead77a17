"""The lag after which the cells of an array come back to what they were, as they do after a day."""

import numpy as np
from scipy.fft import irfft, next_fast_len, rfft

from trecs_core.base.arrays import Floats, Indices, Singles
from trecs_core.solvers.local.settings import FIELD

_CYCLES = np.array([0.5, 1, 1.5, 2, 2.5])
_SHARES = (np.log(_CYCLES[2::2] / _CYCLES[1::2]) / np.log(_CYCLES[2::2] / _CYCLES[:-1:2]))[:, None]


def period_along(values: Singles | Floats, mode: int) -> int:
    """The shortest lag that predicts nearly as well as any at which, and at twice which, the variogram dips.

    It is 1 if there is none.
    """
    length = values.shape[mode]
    periods = np.arange(2, length // FIELD.fewest_cycles + 1)
    lags, means = _variogram(np.moveaxis(values, mode, -1).reshape(-1, length))
    if not (len(periods) and means.any()):
        return 1
    logs = np.interp(np.outer(_CYCLES, periods), lags, np.log(means + 1e-9 * means.max()))
    # Without a period the variogram is about a power of the lag, and so a straight line in logarithms.
    dips = np.min(_SHARES * logs[:-1:2] + (1 - _SHARES) * logs[2::2] - logs[1::2], axis=0)
    chance = FIELD.dip_by_chance * np.sqrt(np.maximum(periods, FIELD.fewest_cycles) / length)
    if not (is_dip := (dips > chance) & (logs[1] < logs[0])).any():
        return 1
    first = periods[np.argmax(is_dip & (logs[1] <= logs[1, is_dip].min() + FIELD.nearly))]
    return int(periods[np.argmax(np.where(np.abs(periods / first - 1) < FIELD.dip_width, dips, -np.inf))])


def _variogram(given: Singles | Floats) -> tuple[Indices, Floats]:
    """The lags that some values lie apart by, and the mean squared difference at each."""
    fibres, length = given[:: 1 + given.size // FIELD.period_cells].astype(float), given.shape[1]
    size, known, fibres = next_fast_len(2 * length), ~np.isnan(fibres), np.nan_to_num(fibres)
    masks, plain, squared = (rfft(each, size) for each in (known, fibres, fibres**2))
    pairs, squares = (
        irfft(each.sum(axis=0), size)[:length]
        for each in (np.abs(masks) ** 2, 2 * (masks.conj() * squared).real - 2 * np.abs(plain) ** 2)
    )
    lags = 1 + np.flatnonzero(pairs[1:] > 0.5)
    return lags, np.maximum(squares[lags], 0) / pairs[lags]
