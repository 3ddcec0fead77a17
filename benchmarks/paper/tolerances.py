"""Giving a convex solver its quickest setting that succeeds."""

from collections.abc import Callable
from dataclasses import replace
from unittest.mock import patch

from benchmarks.paper.cases import Outcome
from trecs_core.goals.components.trecs.method import solver_named

# Loosest first, since a tighter one takes the same steps and then more.
TOLERANCES = (1e-1, 1e-2, 1e-3, 1e-4, 1e-5, 1e-6, 1e-9)
_SCS_DEFAULT = 1e-4


def quickest(solver: str, attempt: Callable[[], Outcome]) -> tuple[float | None, Outcome]:
    """The loosest tolerance at which the attempt succeeds, and its outcome. The search is not counted.

    With none, the outcome is that of the tightest, in the time that it takes at SCS's default.
    """
    outcomes = {}
    for tolerance in TOLERANCES:
        with patch.object(solver_named(solver), "tolerance", tolerance):
            outcomes[tolerance] = attempt()
        if outcomes[tolerance].is_success:
            return tolerance, outcomes[tolerance]
    return None, replace(outcomes[TOLERANCES[-1]], seconds=outcomes[_SCS_DEFAULT].seconds)
