"""The items that most users like, for everyone."""

import numpy as np

from trecs_core.evaluation.lists.counts import Counts
from trecs_core.evaluation.lists.queries import Queries, Scores

DESCRIPTION, KIND, NEEDS_TIMES = "the most popular items", "new", False


def scores(counts: Counts, queries: Queries) -> Scores:
    popularity = counts.log.popularity.astype(np.float32)
    return lambda some: np.tile(popularity, (len(queries.cells[some]), 1))
