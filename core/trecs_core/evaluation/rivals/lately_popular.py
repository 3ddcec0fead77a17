"""The items that were chosen most of late, for everyone."""

import numpy as np

from trecs_core.evaluation.lists.scoring import Asked, Counted, Scores

DESCRIPTION, KIND, NEEDS_TIMES = "the lately popular items", "new", True


def scores(counts: Counted, queries: Asked) -> Scores:
    lately = counts.lately
    return lambda some: np.tile(lately, (len(queries.cells[some]), 1))


def breaking_ties(counts: Counted, count: int) -> np.ndarray:
    """Scores for so many queries, which are too small to do more."""
    return np.tile(counts.lately * np.float32(1e-4 / (counts.lately.max() or 1.0)), (count, 1))
