"""The simple predictors that a model must beat to be worth having."""

import numpy as np

from trecs_core.base.arrays import Floats, Indices
from trecs_core.problem.terms import Cells

_ROUNDS = 12


def biases_alone(training: Cells, indices: Indices) -> tuple[Floats, float]:
    """The mean plus one bias per mode at `indices`, and the mean. Each mode's shrinkage is learned by EM."""
    is_used, shape = training.weights > 0, training.operator.shape
    columns, values = [column[is_used] for column in training.operator.indices.T], training.values[is_used]
    counts = [np.bincount(column, minlength=n) for column, n in zip(columns, shape, strict=True)]
    mean, biases = values.sum() / max(len(values), 1), [np.zeros(length) for length in shape]
    errors, shrinkage = values - mean, np.ones(len(shape))
    for mode in list(range(len(shape))) * _ROUNDS * bool(errors.any()):
        errors += biases[mode][columns[mode]]
        biases[mode] = np.bincount(columns[mode], errors, shape[mode]) / (counts[mode] + shrinkage[mode])
        errors -= biases[mode][columns[mode]]
        noise = np.mean(errors**2)
        moments = biases[mode] ** 2 + noise / (counts[mode] + shrinkage[mode])
        shrinkage[mode] = max(noise / np.mean(moments[counts[mode] > 0]), np.finfo(float).eps)
    return sum((bias[column] for bias, column in zip(biases, indices.T, strict=True)), mean), mean
