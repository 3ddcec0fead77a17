"""The items that were chosen most of late, for everyone."""

import numpy as np

from trecs_core.evaluation.lists.counts import Counts
from trecs_core.evaluation.lists.queries import Queries, Scores

DESCRIPTION, KIND, NEEDS_TIMES = "the lately popular items", "new", True


def scores(counts: Counts, queries: Queries) -> Scores:
    lately = counts.lately
    return lambda some: np.tile(lately, (len(queries.cells[some]), 1))


def breaking_ties(counts: Counts, count: int) -> np.ndarray:
    """Scores for so many queries, which are too small to do more."""
    return np.tile(counts.lately * np.float32(1e-4 / (counts.lately.max() or 1.0)), (count, 1))
