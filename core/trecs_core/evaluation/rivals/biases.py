"""The mean plus a bias for each index of each mode. Each mode's shrinkage is learned by EM."""

import numpy as np

from trecs_core.base.arrays import Floats, Indices, joint_norm
from trecs_core.evaluation.rivals.mean import mean_of
from trecs_core.measurements.operators.products import by_cell
from trecs_core.problem.terms import Cells

DESCRIPTION = "biases alone"
_ROUNDS = 12
_SETTLED = 1e-5  # a round that changes the squared error by less than this share is the last


def predictions(training: Cells, indices: Indices) -> Floats:
    runs, counts, is_used = training.operator.runs, training.counts, training.is_used
    mean, biases, count = mean_of(training), [np.zeros(n) for n in runs.shape], max(counts[0].sum(), 1)
    errors = by_cell(
        runs, lambda part: (training.values[part.cells] - mean) * is_used[part.cells], 1, np.float32
    )

    def mean_square() -> float:
        return joint_norm(errors[part.cells].astype(float) for part in runs.parts) ** 2 / count

    columns, shrinkage = [runs.row_major([mode]) for mode in range(len(biases))], np.ones(len(biases))
    noise = before = mean_square()
    for _ in range(_ROUNDS * bool(noise)):
        for mode, (column, own) in enumerate(zip(columns, counts, strict=True)):
            sums = sum(np.bincount(at, errors[cells], column.size) for cells, at in runs.numbered(column))
            step = (sums - shrinkage[mode] * biases[mode]) / (own + shrinkage[mode])
            for cells, at in runs.numbered(column):
                errors[cells] -= step[at] * is_used[cells]
            biases[mode] += step
            noise = mean_square()
            moments = biases[mode] ** 2 + noise / (own + shrinkage[mode])
            shrinkage[mode] = max(noise / np.mean(moments[own > 0]), np.finfo(float).eps)
        if abs(before - noise) <= _SETTLED * noise:
            break
        before = noise
    return mean + np.sum([bias[column] for bias, column in zip(biases, indices.T, strict=True)], axis=0)
