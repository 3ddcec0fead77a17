"""Planted tables of series in mixed units, and pictures."""

import numpy as np
from scipy.ndimage import gaussian_filter1d

UNITS, ORIGINS = np.array([5, 300, 0.02, 40, 1e-4]), np.array([10, 1e5, 0.5, -20, 1])


def series(steps=300, seed=0, noise=0.05):
    """Five variables, a row each: two slow causes that they share, and a quick one of each one's own."""
    random = np.random.default_rng(seed)
    slow, quick = (gaussian_filter1d(random.normal(size=(n, steps)), s) * s**0.5 for n, s in ((2, 8), (5, 2)))
    scores = random.normal(size=(5, 2)) @ slow + 0.4 * quick + noise * random.normal(size=(5, steps))
    return ORIGINS[:, None] + UNITS[:, None] * scores


def in_runs(shape, share, length, seed=0):
    """Gaps of this length along the last mode."""
    chances = np.random.default_rng([seed, 8]).random((*shape[:-1], shape[-1] // length + 1))
    return chances.repeat(length, -1)[..., : shape[-1]] < share


def discs(size=64):
    """Sharp, curved edges, which no low rank holds."""
    rows, columns = np.indices((size, size)) / size
    centres = np.random.default_rng(0).random((6, 3))
    inside = (np.tanh((0.25 - np.hypot(rows - x, columns - y)) * size) * z for x, y, z in centres)
    return sum(inside)


def misses(result, tensor, hidden):
    """The error in each hidden cell, and NaN elsewhere; and whether its 90% interval holds it."""
    predicted, errors, covered = result.predict(np.argwhere(hidden)), tensor * np.nan, tensor * np.nan
    errors[hidden] = predicted.values - tensor[hidden]
    covered[hidden] = np.abs(errors[hidden]) <= 1.645 * predicted.std
    return errors, covered


def rmse(errors, axis=None):
    return np.sqrt(np.nanmean(errors**2, axis))
