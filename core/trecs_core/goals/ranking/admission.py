"""What a ranking takes, and how much memory it needs."""

from dataclasses import replace

import numpy as np

from trecs_core.base.errors import InputError
from trecs_core.goals.ranking.settings import RANKING
from trecs_core.measurements import Entries
from trecs_core.request.request import Labelling, Request
from trecs_core.tables.columns import position_advice

_HABIT_BYTES = 4000  # for each item: its neighbours and dense rows, and its scores in the queries of a test


def check(request: Request) -> None:
    options = request.options
    if options.smooth != "auto" and request.ordered:
        raise InputError.at("/smooth", "cannot go with a ranking; leave one out")
    asked = {"method": options.method not in ("auto", "ranking"), "solver": options.solver != "auto"}
    asked |= {"variables": request.variables is not None, "forecast": options.forecast > 0}
    asked |= {name: name in options.changed for name in ("loss", "absent", "scatter")}
    if request.has_std:
        raise InputError.at("/measurements/0/std", "is not an option of a ranking; leave it out")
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


def labelling(request: Request, given: Labelling, were_named: bool) -> Labelling:
    by_position = () if were_named else position_advice(given.modes, is_about_users=True)
    return replace(given, warnings=[*by_position, *given.warnings])


def latent_rank(request: Request) -> int:
    """The most latent factors: as many as a large log has time for."""
    shape = request.shape
    if request.options.rank != "auto":
        rank = (request.options.rank - 1) // (1 + (len(shape) > 2))  # beside popularity, and contexts
    else:
        rank = (
            RANKING.most_factors
            if request.count + 20 * sum(shape) < RANKING.large_log
            else RANKING.most_factors // 2
        )
    return min(rank, *shape[:2])


def needed_bytes(request: Request) -> int:
    shape, rank = request.shape, latent_rank(request) + 16
    components = rank * (1 + min(len(shape) - 2, 2) / 2)
    per_event, habits = 32 * len(shape) + 170, shape[1] * _HABIT_BYTES
    return int(request.count * per_event + 32 * sum(shape) * components + 64 * components**2 + habits)
