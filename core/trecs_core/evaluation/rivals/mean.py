"""The mean of all values."""

import numpy as np

from trecs_core.base.arrays import Floats, Indices
from trecs_core.problem.terms import Cells

DESCRIPTION = "the mean"


def predictions(training: Cells, indices: Indices) -> Floats:
    return np.full(len(indices), mean_of(training))


def mean_of(cells: Cells) -> float:
    return float(np.sum(cells.values, where=cells.is_used)) / max(cells.count, 1)
