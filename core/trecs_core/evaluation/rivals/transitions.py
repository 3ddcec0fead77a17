"""What other users chose around the time that they chose this user's latest items."""

from trecs_core.base.arrays import Singles
from trecs_core.evaluation.lists.scoring import Asked, Counted, Scores
from trecs_core.evaluation.rivals.lately_popular import breaking_ties
from trecs_core.results.habits import faded, latest_of

DESCRIPTION, KIND, NEEDS_TIMES = "counts of which item follows which", "new", True


def scores(counts: Counted, queries: Asked) -> Scores:
    transitions = counts.transitions

    def of(some: slice) -> Singles:
        recent = latest_of(queries.pasts(some))
        transitions.add_to(found := breaking_ties(counts, recent.count), recent, faded(recent))
        return found

    return of
