"""The simple predictors that a model must beat to be worth having."""

import numpy as np

from trecs_core.base.arrays import Floats, Indices, joint_norm
from trecs_core.problem.terms import Cells

_ROUNDS = 12
_SETTLED = 1e-5  # a round that changes the squared error by less than this share is the last


def biases_alone(training: Cells, indices: Indices) -> tuple[Floats, float]:
    """The mean plus one bias per mode at `indices`, and the mean. Each mode's shrinkage is learned by EM."""
    runs, counts = training.operator.runs, training.counts
    mean = float(np.sum(training.values, where=training.weights > 0)) / (count := max(counts[0].sum(), 1))
    errors, biases = training.values - mean, [np.zeros(length) for length in runs.shape]
    errors *= (is_used := training.weights > 0)
    columns, shrinkage = [runs.row_major([mode]) for mode in range(len(biases))], np.ones(len(biases))
    noise = before = joint_norm([errors]) ** 2 / count
    for _ in range(_ROUNDS * bool(noise)):
        for mode, (column, own) in enumerate(zip(columns, counts, strict=True)):
            sums = sum(np.bincount(at, errors[cells], column.size) for cells, at in runs.numbered(column))
            step = (sums - shrinkage[mode] * biases[mode]) / (own + shrinkage[mode])
            for cells, at in runs.numbered(column):
                errors[cells] -= step[at] * is_used[cells]
            biases[mode] += step
            noise = joint_norm([errors]) ** 2 / count
            moments = biases[mode] ** 2 + noise / (own + shrinkage[mode])
            shrinkage[mode] = max(noise / np.mean(moments[own > 0]), np.finfo(float).eps)
        if abs(before - (before := noise)) <= _SETTLED * noise:
            break
    return sum((bias[column] for bias, column in zip(biases, indices.T, strict=True)), mean), mean
