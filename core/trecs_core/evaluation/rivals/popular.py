"""The items that most users like, for everyone."""

import numpy as np

from trecs_core.evaluation.lists.scoring import Asked, Counted, Scores

DESCRIPTION, KIND, NEEDS_TIMES = "the most popular items", "new", False


def scores(counts: Counted, queries: Asked) -> Scores:
    popularity = counts.popularity.astype(np.float32)
    return lambda some: np.tile(popularity, (len(queries.cells[some]), 1))
