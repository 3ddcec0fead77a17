"""A user's row from a few of their records, without a refit. It is a regression on the other modes' rows."""

from functools import reduce

import numpy as np

from trecs_core.base.arrays import Floats
from trecs_core.base.errors import InputError
from trecs_core.results.queries.axis import AVERAGE
from trecs_core.results.queries.history import History
from trecs_core.results.queries.served import Served
from trecs_core.results.taste import Taste

# Even an exact model is taken to have this relative error, which keeps the regression well posed.
_LEAST_ERROR = 1e-6


def folded_row(served: Served, user: int, history: History) -> Floats:
    """The row of a known user, or with AVERAGE of a visitor, given their history."""
    if (taste := served.training.taste) is not None:
        return _by_choices(served, taste, user, history)
    with np.errstate(over="ignore", invalid="ignore"):
        row = _by_values(served, user, history)
        if not np.isfinite(row * served.model.weights).all():
            raise InputError.at("/history", "has values too large to compute with")
    return row


def _by_choices(served: Served, taste: Taste, user: int, history: History) -> Floats:
    """The step that a ranking's fit would take for this user. Pairs that it has seen count only once."""
    seen, row, own = served.seen_with(0, user), served.axes[0].row(user).copy(), taste.components
    is_new = ~np.isin(history.cells[:, 1], seen)
    strengths, cells = taste.scale.strengths(history.values[is_new]), history.cells[is_new]
    # A visitor starts from nothing, as in the fit. One who chose nothing has only the crowd's taste to go by.
    start = row[own] / taste.user_units * (user != AVERAGE or not strengths.any())
    _, pairs, counts = np.unique(cells[:, 1], return_inverse=True, return_counts=True)
    totals = np.bincount(pairs, strengths, len(counts))
    shares = np.divide(strengths, totals[pairs], out=1 / counts[pairs], where=totals[pairs] > 0)
    likings = taste.scale.likings(totals, counts)[pairs] / taste.liking_unit
    earlier = np.full((len(seen), cells.shape[1]), AVERAGE)
    earlier[:, 1] = seen
    cells, shares = np.concatenate([cells, earlier]), np.concatenate([shares, np.ones(len(seen))])
    rows = (served.axes[mode].rows(cells[:, mode])[:, own] for mode in range(1, len(served.axes)))
    design = reduce(np.multiply, rows) * taste.design_units / taste.item_scales[cells[:, 1], None]
    weight, new = taste.weight / np.sqrt(len(counts) + len(seen)), design[: len(pairs)]
    precision = taste.precision + weight * (design.T * shares) @ design
    pull = (shares[: len(pairs)] * ((weight + 1) * likings - weight * new @ start)) @ new
    row[own] = (start + np.linalg.solve(precision, pull)) * taste.user_units
    return row


def _by_values(served: Served, user: int, history: History) -> Floats:
    """The prior is the crowd: the mean and covariance of the known users' rows.

    That needs no knowledge of the method, and holds still whatever all users share. A known user's own row is
    as firm as their values make it.
    """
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
