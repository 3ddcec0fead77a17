"""Planted arrays that are smooth along some modes, and what a result makes of their gaps."""

import numpy as np

from tests.support.planting import full


def peaks(positions, rank, random):
    """Bell curves, spread over the positions."""
    places = (np.asarray(positions, float) - np.min(positions)) / np.ptp(positions)
    centres = random.permutation((np.arange(rank) + random.uniform(0.3, 0.7, rank)) / rank)
    return np.exp(-(((places[:, None] - centres) / 0.2) ** 2))


def spectra(shape=(6, 40, 30), rank=3, noise=0.02, seed=0):
    """Samples in no order, and two modes of peaks. The noise is a share of the root mean square."""
    random = np.random.default_rng(seed)
    factors = [random.uniform(0.1, 1, (shape[0], rank)), *(peaks(range(n), rank, random) for n in shape[1:])]
    tensor = full(np.ones(rank), factors)
    return random.normal(tensor, noise * np.sqrt(np.mean(tensor**2)))


def hiding(tensor, hidden):
    return np.where(hidden, np.nan, tensor)


def at_random(shape, share, seed=0):
    return np.random.default_rng([seed, 7]).random(shape) < share


def error_on(result, tensor, hidden):
    hidden = np.broadcast_to(hidden, tensor.shape)
    return np.linalg.norm((result.model.to_tensor() - tensor)[hidden]) / np.linalg.norm(tensor[hidden])


def coverage_on(result, tensor, hidden):
    """The share of the hidden cells that 90% intervals hold."""
    hidden = np.broadcast_to(hidden, tensor.shape)
    predicted = result.predict(np.argwhere(hidden))
    return np.mean(np.abs(predicted.values - tensor[hidden]) < 1.645 * predicted.std)
