"""The kernels of the smoothness prior and of periods, against dense NumPy."""

import numpy as np
import pytest

from trecs_core.kernels import bands
from trecs_core.kernels.lags import add_lag_errors
from trecs_core.problem.priors import Order
from trecs_core.solvers.smooth.prior import Rows, SmoothPrior

PLACES = np.array([0.0, 1, 2, 4, 5, 8, 9, 10])


def dense_precision(places, logs):
    differences, total = np.eye(len(places)), np.exp(logs[0]) * np.eye(len(places))
    for k, weight in enumerate(np.exp(logs[1:]), 1):
        spans = (places[k:] - places[:-k]) / k
        differences = np.diff(differences, axis=0) / spans[:, None]
        total += weight * differences.T * spans @ differences
    return total


@pytest.mark.parametrize("length", [1, 2, 3, 8])
def test_the_precision_and_the_evidence_are_the_dense_ones(length):
    random, prior = np.random.default_rng(0), SmoothPrior(length, Order(PLACES[:length]), np.zeros(2))
    prior._logs += random.standard_normal(prior._logs.shape)
    precisions, pulls, found = random.random(length), random.standard_normal(length), np.empty(2)
    bands.evidence(prior._penalties, prior._logs, precisions, pulls, found)
    for column, logs in enumerate(prior._logs):
        before = dense_precision(PLACES[:length], logs)
        after = before + np.diag(precisions)
        ratio = np.linalg.det(before) / np.linalg.det(after)
        assert np.allclose(prior.precision().toarray()[column::2, column::2], before)
        assert np.isclose(found[column], (np.log(ratio) + pulls @ np.linalg.solve(after, pulls)) / 2)


def test_weights_move_as_under_metropolis():
    random, prior = np.random.default_rng(0), SmoothPrior(8, Order(PLACES), np.zeros(1))
    rows = Rows(np.full((8, 1, 1), 30.0), 30 * np.sin(PLACES)[:, None], np.zeros((8, 1)))
    moves, bars = random.standard_normal((1, 40, 4)), -random.exponential(size=(1, 40))
    logs, limits, pulls = prior._logs[0].copy(), prior._limits, rows.slopes[:, 0].copy()

    def posterior(logs):
        before, own = dense_precision(PLACES, logs), logs - logs[0] * (np.arange(4) > 0)
        after, beyond = before + 30 * np.eye(8), own - own.clip(*limits.T)
        ratio = np.linalg.det(before) / np.linalg.det(after)
        return (np.log(ratio) + pulls @ np.linalg.solve(after, pulls) - beyond @ beyond) / 2

    for move, bar in zip(moves[0], bars[0], strict=True):
        logs = logs + move * (posterior(logs + move) - posterior(logs) > bar)
    bands.adapt_columns(prior._factor(rows), limits, moves, bars, np.zeros((1, 8)))
    assert np.allclose(prior._logs[0], logs)


@pytest.mark.parametrize("period", [1, 3])
def test_centres_are_drawn_from_their_posterior(period):
    random, order, first = np.random.default_rng(0), Order(PLACES, period), np.array([0.5])
    prior, values = SmoothPrior(8, order, first), random.standard_normal((8, 1))
    members, mean = np.eye(period)[order.phases], np.full((period, period), 1 / period)
    weighted, normals = members.T @ dense_precision(PLACES, prior._logs[0]), random.normal(size=(period, 1))
    precision = weighted @ members + mean / period + (np.eye(period) - mean) / np.mean(values**2)
    drawn = np.linalg.solve(precision, weighted @ (values - first) + np.linalg.cholesky(precision) @ normals)
    rows = Rows(np.zeros((8, 1, 1)), np.zeros((8, 1)), values)
    bands.draw_centres(prior._factor(rows), order.phases, first, normals.T.copy())
    assert np.allclose(prior._centres, first + members @ drawn)


def test_errors_at_each_lag():
    steps, errors = np.array([0, 1, 1, 2, 4, 5, 6, 9, 10, 12, 30]), np.zeros((5, 3))
    rows, apart = np.random.default_rng(0).standard_normal((11, 2)), np.abs(steps[:, None] - steps)
    totals = np.cumulative_sum(rows, axis=0, include_initial=True)
    add_lag_errors(rows, totals, steps, steps.searchsorted(np.arange(32)), 2, errors)
    for lag in (2, 3, 4):
        groups = np.array([np.isin(apart, [lag, 2 * lag]), (apart < lag) & ~np.eye(11, dtype=bool)])
        known = groups.any(axis=2).all(axis=0)
        means = groups[:, known] @ rows / groups[:, known].sum(axis=2, keepdims=True)
        assert np.allclose(errors[lag], [*np.linalg.norm(means - rows[known], axis=2).sum(1), known.sum()])
