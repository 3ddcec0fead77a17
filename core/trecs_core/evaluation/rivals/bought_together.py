"""What was lately in a basket with the items of the cart."""

from trecs_core.base.arrays import Singles
from trecs_core.evaluation.lists.scoring import Asked, Counted, Scores
from trecs_core.evaluation.rivals.lately_popular import breaking_ties
from trecs_core.results.habits import faded, latest_of

DESCRIPTION, KIND, NEEDS_TIMES = "what was bought together", "basket", True


def scores(counts: Counted, queries: Asked) -> Scores:
    together = counts.together

    def of(some: slice) -> Singles:
        recent = latest_of(queries.pasts(some))
        together.add_to(found := breaking_ties(counts, recent.count), recent, faded(recent, "_latest"))
        return found

    return of
