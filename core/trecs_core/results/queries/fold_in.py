"""A user's row from a few of their records, without a refit. It is a regression on the other modes' rows."""

from functools import reduce

import numpy as np

from trecs_core.base.arrays import Floats, Indices
from trecs_core.base.errors import InputError
from trecs_core.results.preferences import FoldIn
from trecs_core.results.queries.axis import AVERAGE
from trecs_core.results.queries.history import History
from trecs_core.results.queries.served import Served
from trecs_core.results.timelines import Pasts

# Even an exact model is taken to have this relative error, which keeps the regression well posed.
_LEAST_ERROR = 1e-6
_LATEST = 0.6  # a history's step counts 1 + this^k, if it is the kth from the end


def folded_row(served: Served, user: int, history: History) -> Floats:
    """The row of a known user, or with AVERAGE of a visitor, given their history."""
    if (fold_in := served.training.fold_in) is not None:
        return _by_choices(served, fold_in, user, history)
    with np.errstate(over="ignore", invalid="ignore"):
        row = served.axes[0].row(user) + _pulls(served, user, history.cells, history.values).sum(axis=1)
        if not np.isfinite(row * served.model.weights).all():
            raise InputError.at("/history", "has values too large to compute with")
    return row


def _by_choices(served: Served, fold_in: FoldIn, user: int, history: History) -> Floats:
    """The step that a ranking's fit would take for this user. An older model counts a pair only once."""
    seen, row, own = served.seen_with(0, user), served.axes[0].row(user).copy(), fold_in.components
    strengths, cells = fold_in.scale.strengths(history.values), history.cells
    if (habits := served.training.habits) is None:
        is_new = ~np.isin(cells[:, 1], seen)
        strengths, cells = strengths[is_new], cells[is_new]
    elif served.training.events is not None:
        seen = np.union1d(seen, habits.timelines.pasts(np.array([user])).items)
    # A visitor starts from nothing, as in the fit. One who chose nothing starts from the average user.
    start = row[own] / fold_in.user_units * (user != AVERAGE or not strengths.any())
    _, pairs, counts = np.unique(cells[:, 1], return_inverse=True, return_counts=True)
    totals = np.bincount(pairs, strengths, len(counts))
    shares = np.divide(strengths, totals[pairs], out=1 / counts[pairs], where=totals[pairs] > 0)
    preferences = fold_in.scale.preferences(totals, counts)[pairs] / fold_in.preference_unit
    if habits is not None:
        emphasis = 1 + _LATEST ** (1 + history.steps.max() - history.steps)
        preferences *= emphasis / emphasis.mean()
    design = _design(served, fold_in, np.concatenate([cells, _cells_of(served, seen)]))
    shares = np.concatenate([shares, np.ones(len(seen))])
    weight, new = fold_in.weight / np.sqrt(len(counts) + len(seen)), design[: len(pairs)]
    precision = fold_in.precision + weight * (design.T * shares) @ design
    pull = (shares[: len(pairs)] * ((weight + 1) * preferences - weight * new @ start)) @ new
    row[own] = (start + np.linalg.solve(precision, pull)) * fold_in.user_units
    return row


def credits_of_choices(
    served: Served, fold_in: FoldIn, past: Pasts, targets: Floats
) -> tuple[Indices, Floats]:
    """The items of a past, and each one's term in the product of the user's row with each target."""
    items, pairs, counts = np.unique(past.items.astype(np.int64), return_inverse=True, return_counts=True)
    preferences = (
        fold_in.scale.preferences(np.bincount(pairs, past.strengths), counts) / fold_in.preference_unit
    )
    design, weight = (
        _design(served, fold_in, _cells_of(served, items)),
        fold_in.weight / np.sqrt(len(items) or 1),
    )
    precision = fold_in.precision + weight * design.T @ design
    slopes = np.linalg.solve(precision, (targets[:, fold_in.components] * fold_in.user_units).T)
    return items, (weight + 1) * preferences[:, None] * design @ slopes


def credits_of_values(
    served: Served, user: int, history: History, row: Floats, targets: Floats
) -> tuple[Indices, Floats]:
    """The same for the row less the average user's. A value that was fitted is taken as predicted."""
    earlier = _cells_of(served, served.seen_with(0, user))
    fitted = served.unit * served.loadings(earlier, range(1, len(served.axes))) @ row
    cells, values = np.concatenate([earlier, history.cells]), np.append(fitted, history.values)
    return cells[:, 1], (targets @ _pulls(served, AVERAGE, cells, values)).T


def _cells_of(served: Served, items: Indices) -> Indices:
    cells = np.full((len(items), len(served.axes)), AVERAGE)
    cells[:, 1] = items
    return cells


def _design(served: Served, fold_in: FoldIn, cells: Indices) -> Floats:
    rows = (served.axes[k].rows(cells[:, k])[:, fold_in.components] for k in range(1, len(served.axes)))
    return reduce(np.multiply, rows) * fold_in.design_units / fold_in.item_scales[cells[:, 1], None]


def _pulls(served: Served, user: int, cells: Indices, values: Floats) -> Floats:
    """A column for each value, with how far it moves the user's row.

    The prior is the crowd: the mean and covariance of the known users' rows. That needs no knowledge of the
    method, and holds still whatever all users share. A known user's row is as firm as their values make it.
    """
    users, others, root = served.axes[0], range(1, len(served.axes)), served.user_root
    moments = (served.axes[mode].second_moment for mode in others)
    typical = reduce(np.multiply, moments, np.outer(served.weights, served.weights))
    noise = _noise(served, size=float(np.vdot(typical, users.second_moment)))
    # A record without its contexts is one draw among all that they could have been.
    design, free = served.loadings(cells, others), (cells == AVERAGE).astype(np.int64)
    explained = ((design @ users.second_moment) * design).sum(axis=1)
    vagueness = served.mean_squares(cells, free) - explained
    weighted = (design @ root).T / (noise + np.maximum(vagueness, 0))
    trained = 0 if user == AVERAGE else users.counts[user]
    precision = np.eye(len(root)) + trained / noise * root.T @ typical @ root + weighted @ design @ root
    surprise = values / served.unit - design @ users.row(user)
    return root @ np.linalg.solve(precision, weighted * surprise)


def _noise(served: Served, size: float) -> float:
    """The variance of a new value around the model, given the mean square `size` of the cells."""
    floor, variance = _LEAST_ERROR**2 * size or 1.0, served.training.variance
    if variance is None:
        return floor + served.error**2 * size
    unsure = np.prod([axis.average(table) for axis, table in zip(served.axes, variance.unseen, strict=True)])
    return floor + float(served.axes[0].average(variance.noise) + unsure)
