"""The items that most users like, for everyone."""

import numpy as np

from trecs_core.base.arrays import RowNumbers
from trecs_core.evaluation.lists import Scores
from trecs_core.measurements.log import Log

DESCRIPTION = "the most popular items"


def scores(training: Log, cells: RowNumbers) -> Scores:
    popularity = training.popularity.astype(np.float32)
    return lambda queries: np.tile(popularity, (len(cells[queries]), 1))
