"""What the methods that fit components take, and how much memory they need."""

from collections.abc import Sequence
from dataclasses import replace
from math import prod

import numpy as np

from trecs_core.base.errors import InputError
from trecs_core.goals.components.counts import admission as counts
from trecs_core.goals.components.ranks import fibres_rank, highest_rank, rank_limit
from trecs_core.measurements import Dense, Slice, by_contraction
from trecs_core.measurements.mode_graph import missing_link, usable_pairs
from trecs_core.request.options import Options
from trecs_core.request.request import Labelling, Request
from trecs_core.request.solvers import SOLVERS
from trecs_core.tables.columns import position_advice, value_advice

_DEFAULTS = "leave method, solver and refine at their defaults"
_NUMBERS_PER_VALUE = 14  # values, weights, misfits, and their copies in a hold-out split
_NUMBERS_PER_CELL = 8  # of an array, which needs no list of its cells: about twice what it usually takes
_DIRECT_NUMBERS = 1200**2  # the most in a matrix of a direct solve, which holds about four of them


def check(request: Request) -> None:
    check_estimation(request, takes_features=False)
    if request.options.forecast:
        raise InputError.at("/forecast", "is for the goal values; leave one of the two out")
    if request.options.method == "bayesian":
        remedy = 'leave it out, or use the method "auto"'
        raise InputError.at("/goal", f"cannot be components: the bayesian method gives values; {remedy}")
    if not request.options.is_of_counts:
        check_method(request)


def check_estimation(request: Request, takes_features: bool) -> None:
    """What any estimate of the tensor asks of the columns and the options."""
    if request.options.is_of_counts:
        counts.check(request)
    if request.options.smooth != "auto" and request.ordered and (bar := request.bar_to_smoothing):
        raise InputError.at("/smooth", f"cannot go with {bar}; leave one out")
    if request.options.method == "ranking":
        raise InputError.at("/goal", f"cannot be {request.goal} with the method ranking; leave one out")
    if request.labelling and request.labelling.value is None and not request.options.is_of_counts:
        raise InputError.at(
            "/value", f"is needed for the goal {request.goal}; without it, use ranking or components"
        )
    if request.labelling and request.labelling.features and not takes_features:
        remedy = "leave out the options that rule it out, or the features"
        raise InputError.at("/features", f"are for a ranking or the bayesian method; {remedy}")
    if request.variables is not None:
        _check_variables(request)
    _check_options(request.options, request.shape)


def _check_variables(request: Request) -> None:
    if not request.is_cells:
        raise InputError.at("/variables", "needs single cells, as `entries` or `dense`; leave it out")
    if request.options.symmetric:
        raise InputError.at("/variables", "cannot go with `symmetric`; leave one out")
    if request.variables in request.ordered:
        raise InputError.at("/variables", "names a mode that `smooth` lists too; leave it out of one")


def check_method(request: Request) -> None:
    """Whether the method that is asked for, or else some method, can use the measurements."""
    method, refine = request.options.asked_method, request.options.refine
    if method == "leurgans":
        _check_complete(request)
    if method == "fibres":
        _check_fibres(request)
    if method in ("trecs", "leurgans") or not refine:
        _check_rank(request)
    is_separable = len(request.separable) == len(request.measurements)
    has_another_way = not is_separable and (
        refine or (len(request.shape) > 2 and request.is_complete) or _has_fibres(request)
    )
    if method == "trecs" or (method == "auto" and not has_another_way):
        _check_contractions(request, f". Or {_DEFAULTS}" * (not is_separable))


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
    return fibres_rank(request) >= (1 if request.options.rank == "auto" else request.options.rank)


def _check_fibres(request: Request) -> None:
    if not fibres_rank(request):
        raise InputError.at(
            "/method", 'fibres needs all the cells of a plan of that kind, as entries; use "auto"'
        )
    if not _has_fibres(request):
        most = fibres_rank(request)
        detail = f"these fibres fix a rank of at most {most}. Least squares takes more: {_DEFAULTS}"
        raise InputError.at("/rank", detail)


def _check_rank(request: Request) -> None:
    options, limit = request.options, rank_limit(request)
    if options.rank != "auto" and options.rank > limit:
        name, which = {"leurgans": ("leurgans", "second longest")}.get(options.method, ("T-ReCs", "shortest"))
        raise InputError.at(
            "/rank",
            f"{name} needs a rank of at most {limit}, the length of the {which} mode (mode "
            f"{request.shape.index(limit)}). Least squares takes more: {_DEFAULTS}",
        )


def _check_contractions(request: Request, remedy: str) -> None:
    """Each different contraction counts, and each slice that single cells sample well enough."""
    options, keys = request.options, {(each.pair, each.contraction_key) for each in request.separable}
    if request.scattered is not None:
        rank, linked = 1 if options.rank == "auto" else options.rank, usable_pairs(pair for pair, _ in keys)
        keys |= {
            (each.pair, each.at) for each in request.scattered.slices.rich(rank, linked, options.symmetric)
        }
    pairs = [pair for pair, _ in keys]
    if missing := missing_link(pairs, request.shape, options.symmetric):
        raise InputError.at("/measurements", missing + remedy)
    SOLVERS[options.chosen_solver].check_size(request.separable, pairs, request.shape)


def labelling(request: Request, given: Labelling, were_named: bool) -> Labelling:
    by_position = () if were_named else position_advice(given.modes, request.is_about_users)
    of_values = value_advice(given.value, np.asarray(request.measurements[0].values), request.is_about_users)
    if request.options.absent == "zero":  # a cell's rows are its events, and may all be alike
        return replace(given, times=None)
    return replace(given, warnings=[*by_position, *given.warnings, *of_values], times=None)


def needed_bytes(request: Request) -> int:
    if request.options.is_of_counts:
        return counts.needed_bytes(request)
    shape, rank, separable = request.shape, highest_rank(request), request.separable
    options = request.options
    if [type(each) for each in request.measurements] == [Dense] and not (
        options.robust or options.symmetric or options.suggest
    ):
        direct = 4 * min((sum(shape) * rank) ** 2, _DIRECT_NUMBERS)
        return 8 * (_NUMBERS_PER_CELL * prod(shape) + direct + 14 * sum(shape) * rank * (rank + 10))
    operators = sum(each.operator_numbers(shape, rank) for each in request.measurements)
    if request.options.symmetric:  # each is joined to its transpose
        operators *= 3
    pools = [(pool, [shape[mode] for mode in pool[0].pair]) for pool in by_contraction(separable)]
    sides = [own for _, own in pools]
    fitting = 3 * (sum(shape) + rank * len(sides)) * rank * (rank + 10) + 4 * rank * sum(map(sum, sides))
    # Values that mix cells have a whole matrix as their back-projection.
    whole_matrices = sum(prod(own) for pool, own in pools if set(map(type, pool)) != {Slice})
    if (solver := SOLVERS[request.options.chosen_solver]).max_cells is not None:
        whole_matrices = 2 * sum(solver.numbers(separable, shape)) + 12 * sum(map(prod, sides))
    per_value = rank * sum(each.known for each in separable) + _NUMBERS_PER_VALUE * request.count
    return 8 * (operators + fitting + whole_matrices + per_value)
