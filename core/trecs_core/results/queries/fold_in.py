"""A user's row from a few of their records, without a refit.

The row is a linear regression on the other modes' rows. Its prior is the crowd: the mean and covariance of
the known users' rows. That needs no knowledge of the method, and holds still whatever all users share.
"""

from dataclasses import dataclass
from functools import reduce
from math import isfinite
from typing import Any

import numpy as np

from trecs_core.base.arrays import Floats, Indices
from trecs_core.base.checks import sequence
from trecs_core.base.errors import InputError, pointer_to, shorten
from trecs_core.results.labels import NOT_A_VALUE, number_of, plain_name
from trecs_core.results.queries.axis import AVERAGE
from trecs_core.results.queries.served import Served

# Even an exact model is taken to have this relative error, which keeps the regression well posed.
_LEAST_ERROR = 1e-6


@dataclass(frozen=True, eq=False)
class History:
    """The records whose item the model knows, and the modes in which any record had an unknown label."""

    cells: Indices
    values: Floats
    unknown: set[int]


def read_history(served: Served, records: Any) -> History:
    places, values, unknown, value = [], [], set[int](), served.training.value
    for row, record in enumerate(sequence(records, "/history")):
        place = served.locate(record, f"/history/{row}")
        place.pop(0, None)
        if 1 not in place:
            raise InputError.at(f"/history/{row}", f"needs the item, as {shorten(served.axes[1].name)!r}")
        name = next((name for name in (value, *record) if name in record and _same(name, value)), value)
        if not isfinite(number := number_of(record.get(name))):
            raise InputError.at(pointer_to("history", row, name), NOT_A_VALUE)
        unknown.update(served.unknown_in(place))
        if not served.axes[1].is_unknown(place[1]):
            places.append(place)
            values.append(number)
    return History(served.cells_at(places), np.array(values), unknown)


def folded_row(served: Served, user: int, history: History) -> Floats:
    """The user's row given their history. A known user's own row is as firm as their values make it."""
    users, others, root = served.axes[0], range(1, len(served.axes)), served.user_root
    moments = (served.axes[mode].second_moment for mode in others)
    typical = reduce(np.multiply, moments, np.outer(served.weights, served.weights))
    noise = _noise(served, size=float(np.vdot(typical, users.second_moment)))
    # A record without its contexts is one draw among all that they could have been.
    design, free = served.loadings(history.cells, others), (history.cells == AVERAGE).astype(np.int64)
    explained = ((design @ users.second_moment) * design).sum(axis=1)
    vagueness = served.mean_squares(history.cells, free) - explained
    weighted = (design @ root).T / (noise + np.maximum(vagueness, 0))
    trained = 0 if user == AVERAGE else users.counts[user]
    precision = np.eye(len(root)) + trained / noise * root.T @ typical @ root + weighted @ design @ root
    surprise = history.values / served.unit - design @ users.row(user)
    return users.row(user) + root @ np.linalg.solve(precision, weighted @ surprise)


def _noise(served: Served, size: float) -> float:
    """The variance of a new value around the model, given the mean square `size` of the cells."""
    floor, variance = _LEAST_ERROR**2 * size or 1.0, served.training.variance
    if variance is None:
        return floor + served.error**2 * size
    unsure = np.prod([axis.average(table) for axis, table in zip(served.axes, variance.unseen, strict=True)])
    return floor + float(served.axes[0].average(variance.noise) + unsure)


def _same(name: object, other: str) -> bool:
    return plain_name(str(name)) == plain_name(other)
