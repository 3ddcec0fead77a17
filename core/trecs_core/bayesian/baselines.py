"""What a model must beat to be worth having."""

import numpy as np

from trecs_core.arrays import Floats
from trecs_core.bayesian.observations import Cells, Observations

_ROUNDS = 12


def biases_alone(data: Observations, cells: Cells) -> Floats:
    """The mean plus one bias per mode, at `cells`. Each mode's shrinkage is learned by EM."""
    mean, biases = data.values.mean(), [np.zeros(length) for length in data.shape]
    errors, shrinkage = data.values - mean, np.ones(len(data.shape))
    for mode in list(range(len(biases))) * _ROUNDS:
        column, counts = data.column(mode), data.counts[mode]
        errors += biases[mode][column]
        biases[mode] = np.bincount(column, errors, len(counts)) / (counts + shrinkage[mode])
        errors -= biases[mode][column]
        if (noise := np.mean(errors**2)) > 0:
            shrinkage[mode] = noise / np.mean(biases[mode] ** 2 + noise / (counts + shrinkage[mode]))
    return mean + np.concatenate(biases)[cells].sum(axis=1)
