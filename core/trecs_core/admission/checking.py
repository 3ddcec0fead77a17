"""Checking a request's parts, alone and against each other. An option that cannot be honoured is refused."""

from collections.abc import Mapping, Sequence
from math import prod
from typing import Any

import numpy as np

from trecs_core.base.checks import checked_shape
from trecs_core.base.errors import InputError
from trecs_core.measurements import Entries, Measurement, Scattered, Slice, check_measurements
from trecs_core.measurements.mode_graph import missing_link
from trecs_core.request.options import Options
from trecs_core.request.request import Labelling, Request
from trecs_core.request.solvers import SOLVERS

_DEFAULTS = "leave method, solver and refine at their defaults"


def checked_request(
    shape: Sequence[int],
    measurements: Sequence[Measurement | Mapping[str, Any]],
    labelling: Labelling | None = None,
    **options: Any,
) -> Request:
    """The request, or an InputError. No operator is built, so this is quick at any size."""
    lengths = checked_shape(shape)
    request = Request(
        lengths, check_measurements(measurements, lengths), Options(**options).checked(), labelling
    )
    if request.options.smooth != "auto" and request.ordered and (bar := request.bar_to_smoothing):
        raise InputError.at("/smooth", f"cannot go with {bar}; leave one out")
    if "ranking" in (request.goal, request.options.method):
        _check_ranking(request)
        return request
    if labelling is not None:
        _check_labelled(request, labelling)
    method, refine = request.options.asked_method, request.options.refine
    _check_options(request.options, lengths)
    if method == "bayesian":
        _check_bayesian(request)
    if method == "leurgans":
        _check_complete(request)
    if method == "fibres":
        _check_fibres(request)
    if method in ("trecs", "leurgans") or not refine:
        _check_rank(request)
    is_separable = len(request.separable) == len(request.measurements)
    has_another_way = not is_separable and (
        refine or (len(lengths) > 2 and request.is_complete) or _has_fibres(request)
    )
    if method == "trecs" or (method == "auto" and not has_another_way):
        _check_contractions(request, f". Or {_DEFAULTS}" * (not is_separable))
    return request


def _check_ranking(request: Request) -> None:
    options = request.options
    if request.goal != "ranking":
        raise InputError.at("/goal", f"cannot be {request.goal} with the method ranking; leave one out")
    asked = {"method": options.method not in ("auto", "ranking"), "solver": options.solver != "auto"}
    for name in (*filter(asked.get, asked), *options.changed_flags):
        remedy = "name the column of values in `value`" if options.goal == "auto" else "choose another `goal`"
        raise InputError.at(f"/{name}", f"is not an option of a ranking; leave it out, or {remedy}")
    for place, each in enumerate(request.measurements):
        if not isinstance(each, Entries):
            detail = (
                f"is a {each.kind}, and a ranking takes only labelled rows or entries, one for each event"
            )
            raise InputError.at(f"/measurements/{place}", detail)
    if not any(np.max(each.values) > 0 for each in request.measurements):
        raise InputError.at("/measurements", "has no value above 0, so nothing was chosen")


def _check_labelled(request: Request, labelling: Labelling) -> None:
    if labelling.value is None:
        raise InputError.at("/value", f"is needed for the goal {request.goal}; without it, use ranking")
    if labelling.features and not request.may_sample:
        remedy = "leave out the options that rule it out, or the features"
        raise InputError.at("/features", f"are for a ranking or the bayesian method; {remedy}")


def _check_options(options: Options, shape: Sequence[int]) -> None:
    if options.solver != "auto" and options.asked_method != "trecs":
        raise InputError.at("/solver", f"is for T-ReCs, and {options.method} uses none; leave one out")
    if options.symmetric and len(set(shape)) > 1:
        raise InputError.at("/symmetric", f"needs modes of equal length, not {list(shape)}")
    if options.refine:
        return
    if options.method == "least_squares":
        raise InputError.at("/refine", "must be true for least_squares, which is nothing but refinement")
    for name in ("nonnegative", "robust"):
        if getattr(options, name):
            raise InputError.at(f"/{name}", "is done by the refinement, so it needs refine to be true")


def _check_bayesian(request: Request) -> None:
    remedy = 'leave it out, or use the method "auto"'
    for name in request.options.changed_flags:
        raise InputError.at(f"/{name}", f"is not an option of the bayesian method; {remedy}")
    if request.goal == "components":
        raise InputError.at("/goal", f"cannot be components: the bayesian method gives values; {remedy}")
    for place, each in enumerate(request.measurements):
        if not isinstance(each, Scattered | Slice):
            detail = f"is a {each.kind}, and the bayesian method takes only entries, dense and slice"
            raise InputError.at(f"/measurements/{place}", detail)


def _check_complete(request: Request) -> None:
    if len(request.shape) < 3:
        raise InputError.at("/method", "leurgans needs a tensor of order 3 or more; use least_squares")
    if not request.is_complete:
        known = 0 if request.scattered is None else request.scattered.different
        raise InputError.at(
            "/method",
            f"leurgans needs every cell, as dense or entries, and {known:,} of {prod(request.shape):,} are "
            'given that way; use "auto"',
        )


def _has_fibres(request: Request) -> bool:
    return request.fibres_rank >= (1 if request.options.rank == "auto" else request.options.rank)


def _check_fibres(request: Request) -> None:
    if not request.fibres_rank:
        raise InputError.at(
            "/method", 'fibres needs all the cells of a plan of that kind, as entries; use "auto"'
        )
    if not _has_fibres(request):
        detail = (
            f"these fibres fix a rank of at most {request.fibres_rank}. Least squares takes more: {_DEFAULTS}"
        )
        raise InputError.at("/rank", detail)


def _check_rank(request: Request) -> None:
    options, limit = request.options, request.rank_limit
    if options.rank != "auto" and options.rank > limit:
        name, which = {"leurgans": ("leurgans", "second longest")}.get(options.method, ("T-ReCs", "shortest"))
        raise InputError.at(
            "/rank",
            f"{name} needs a rank of at most {limit}, the length of the {which} mode (mode "
            f"{request.shape.index(limit)}). Least squares takes more: {_DEFAULTS}",
        )


def _check_contractions(request: Request, remedy: str) -> None:
    pairs = request.contraction_pairs()
    if missing := missing_link(pairs, request.shape, request.options.symmetric):
        raise InputError.at("/measurements", missing + remedy)
    SOLVERS[request.options.chosen_solver].check_size(request.separable, pairs, request.shape)
