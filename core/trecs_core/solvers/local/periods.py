"""The lag after which the cells of an array come back to what they were, as they do after a day."""

import numpy as np
from scipy.fft import irfft, next_fast_len, rfft

from trecs_core.base.arrays import Singles
from trecs_core.solvers.local.settings import FIELD


def period_along(values: Singles, mode: int) -> int:
    """The deepest dip of the variogram, or a divisor of it that is nearly as deep; 1 if it has none."""
    length = values.shape[mode]
    fibres = np.moveaxis(values, mode, -1).reshape(-1, length)
    fibres = fibres[:: 1 + fibres.size // FIELD.period_cells].astype(float)
    size, known, fibres = next_fast_len(2 * length), ~np.isnan(fibres), np.nan_to_num(fibres)
    masks, plain, squared = (rfft(each, size) for each in (known, fibres, fibres**2))
    pairs, squares = (
        irfft(each.sum(axis=0), size)[1 : int(length / FIELD.fewest_cycles) + 1]
        for each in (np.abs(masks) ** 2, 2 * (masks.conj() * squared).real - 2 * np.abs(plain) ** 2)
    )
    lags = 1 + np.flatnonzero(pairs > FIELD.fewest_pairs)
    means, chance = squares[lags - 1] / pairs[lags - 1], np.exp(FIELD.dip_by_chance / np.sqrt(pairs[lags - 1]))
    is_dip = means * chance < FIELD.dip * np.maximum.accumulate(means / chance)
    is_dip[:-1] &= means[:-1] <= means[1:]
    if not is_dip.any():
        return 1
    lags, means = lags[is_dip], means[is_dip]
    return int(lags[np.argmax(means <= means.min() / FIELD.dip + 1e-9)])
