"""The items that the user has chosen most often."""

import numpy as np

from trecs_core.base.arrays import Singles
from trecs_core.evaluation.lists.scoring import Asked, Counted, Scores
from trecs_core.evaluation.rivals.lately_popular import breaking_ties

DESCRIPTION, KIND, NEEDS_TIMES = "each user's own most frequent items", "all", False


def scores(counts: Counted, queries: Asked) -> Scores:
    def of(some: slice) -> Singles:
        pasts = queries.pasts(some)
        found = 5000 * breaking_ties(counts, pasts.count)
        np.add.at(found, (pasts.queries, pasts.items), np.float32(1))
        return found

    return of
