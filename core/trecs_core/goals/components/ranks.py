"""The ranks that a request allows and is worth trying, by its form alone."""

from bisect import bisect_left

from trecs_core.base.freedom import degrees_of_freedom, sufficient_rank
from trecs_core.goals.components.settings import ROUTE
from trecs_core.request.request import Request


def fibres_rank(request: Request) -> int:
    """The highest rank that whole fibres among `entries` and `dense` can fix, or 0."""
    skeleton = request.scattered and request.scattered.skeleton
    return skeleton.rank if skeleton else 0


def rank_limit(request: Request) -> int:
    """The most components that the method can fit."""
    method, shape = request.options.asked_method, request.shape
    if method == "leurgans":
        return sorted(shape)[-2]
    if method == "trecs":
        return min(shape)
    return sufficient_rank(shape) if request.options.refine else max(min(shape), fibres_rank(request))


def affordable_rank(request: Request) -> int:
    """The highest rank that has fewer degrees of freedom than there are measurements."""
    ranks, symmetric = range(1, min(rank_limit(request), request.count) + 1), request.options.symmetric
    return bisect_left(ranks, request.count, key=lambda r: degrees_of_freedom(request.shape, r, symmetric))


def highest_rank(request: Request) -> int:
    """The given rank or, for "auto", the highest that is worth trying."""
    if request.options.rank != "auto":
        return min(request.options.rank, rank_limit(request))
    worthwhile = max(min(request.shape), ROUTE.unknowns_beyond_trecs // sum(request.shape))
    return max(1, min(affordable_rank(request), ROUTE.highest_automatic_rank, worthwhile))
