"""Checks of a request's parts against each other. An option that cannot be honoured is refused."""

from math import prod
from typing import TYPE_CHECKING

from trecs_core.bayesian.checks import check_bayesian
from trecs_core.errors import InputError
from trecs_core.pairs import missing_link
from trecs_core.solvers import SOLVERS

if TYPE_CHECKING:
    from trecs_core.request import Request


def check_compatible(request: "Request") -> None:
    _check_options(request)
    method = request.asked_method
    if method == "bayesian":
        check_bayesian(request)
        return
    if method == "leurgans":
        _check_complete(request)
    if method in ("trecs", "leurgans") or not request.refine:
        _check_rank(request)
    if method == "trecs" or (method == "auto" and not _has_another_way(request)):
        pairs = request.contraction_pairs()
        if (missing := missing_link(pairs, request.shape, request.symmetric)) is not None:
            hint = (
                "" if request.scattered is None else ". Or leave method, solver and refine at their defaults"
            )
            raise InputError.at("/measurements", missing + hint)
        SOLVERS[request.chosen_solver].check_size(request.separable, pairs, request.shape)


def _check_options(request: "Request") -> None:
    if request.solver != "auto" and request.asked_method != "trecs":
        raise InputError.at(
            "/solver", f"is for T-ReCs, and {request.method} uses none; leave one of them out"
        )
    if request.symmetric and len(set(request.shape)) > 1:
        raise InputError.at("/symmetric", f"needs modes of equal length, not {list(request.shape)}")
    if request.refine:
        return
    if request.method == "least_squares":
        raise InputError.at("/refine", "must be true for least_squares, which is nothing but refinement")
    for option in ("nonnegative", "robust"):
        if getattr(request, option):
            raise InputError.at(f"/{option}", "is done by the refinement, so it needs refine to be true")


def _is_complete(request: "Request") -> bool:
    return len(request.shape) > 2 and request.scattered is not None and request.scattered.is_complete


def _has_another_way(request: "Request") -> bool:
    """Whether `auto` can do without T-ReCs."""
    return request.scattered is not None and (request.refine or _is_complete(request))


def _check_complete(request: "Request") -> None:
    if len(request.shape) < 3:
        raise InputError.at("/method", "leurgans needs a tensor of order 3 or more; use least_squares")
    if not _is_complete(request):
        known = 0 if request.scattered is None else len(request.scattered.repeats)
        raise InputError.at(
            "/method",
            f"leurgans needs every cell, as dense or entries, and {known:,} of {prod(request.shape):,} are "
            'given that way; use "auto"',
        )


def _check_rank(request: "Request") -> None:
    limit = request.rank_limit
    if request.rank != "auto" and request.rank > limit:
        name, which = (
            ("leurgans", "second longest") if request.method == "leurgans" else ("T-ReCs", "shortest")
        )
        raise InputError.at(
            "/rank",
            f"{name} needs a rank of at most {limit}, the length of the {which} mode (mode "
            f"{request.shape.index(limit)}). Least squares takes more: leave method, solver and refine at "
            "their defaults",
        )
