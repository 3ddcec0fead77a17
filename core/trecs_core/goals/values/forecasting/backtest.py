"""Blend the simple forecasts as they did on the last half of the steps, from a rolling origin."""

from dataclasses import dataclass
from functools import reduce

import numpy as np

from trecs_core.base.arrays import Floats, Indices, Mask, quantiles_by
from trecs_core.evaluation.blending import Stack
from trecs_core.evaluation.settings import EVALUATION
from trecs_core.goals.values.forecasting.methods import RIVALS, Methods
from trecs_core.goals.values.forecasting.settings import FORECAST
from trecs_core.results.queries.prediction import HALF_WIDTH


@dataclass(frozen=True, eq=False)
class Horizon:
    """The test at one distance ahead. Each row is one of the `series` at one origin.

    `weights`, `squares` and `variances` are each variable's. The last two are over the square of its pace.
    """

    weights: Floats
    squares: Floats
    variances: Floats
    series: Indices
    errors: Floats
    rival_errors: dict[str, Floats]


class Backtest:
    """Of filled series at even steps, a row each.

    Only `known` steps are scored. `owners` are their variables.
    """

    def __init__(self, series: Floats, known: Mask, owners: Indices, period: int) -> None:
        self._series, self._known, self._owners, self._period = series, known, owners, period
        self._methods, self._length = Methods(series, period), series.shape[1]
        changes = np.abs(np.diff(series, axis=1, prepend=series[:, :1]))
        self._travel = np.cumulative_sum(changes, axis=1)
        self._typical = (np.bincount(owners, changes.mean(axis=1)) / np.bincount(owners))[owners, None]

    def forecast(self, ahead: Indices) -> tuple[list[Floats], dict[int, Horizon]]:
        """The values so many steps after the last, their squared errors and variances; and the tests."""
        farthest = min(ahead[-1], (self._length - 1) // 2)
        tested = np.unique(np.rint(np.geomspace(1, farthest, FORECAST.horizons)).astype(np.int64))
        horizons, last = {each: self._horizon(each) for each in tested.tolist()}, np.array([self._length - 1])
        # Each step is a mixture of the two tested horizons around it.
        mixtures = np.array([np.interp(ahead, tested, each) for each in np.eye(len(tested))])
        weights = np.array([each.weights for each in horizons.values()]).transpose(2, 1, 0)
        methods = zip(weights, self._methods.forecasts(last, ahead), strict=True)
        values = reduce(np.add, ((own @ mixtures)[self._owners] * each for own, (_, each) in methods))
        # Doubt never shrinks with the distance, and beyond the test it grows as in a random walk.
        growth = self._pace(last) ** 2 * np.maximum(ahead / farthest, 1)
        squares, variances = (
            (np.maximum.accumulate([getattr(each, name) for each in horizons.values()]).T @ mixtures)[
                self._owners
            ]
            for name in ("squares", "variances")
        )
        return [values, growth * squares, growth * variances], horizons

    def _horizon(self, ahead: int) -> Horizon:
        last, count = self._length - 1 - ahead, self._owners.max() + 1
        most = np.clip(
            FORECAST.most_tested // len(self._series), FORECAST.fewest_origins, FORECAST.most_origins
        )
        candidates = np.arange(min(max(last // 2, self._period), last), last + 1)
        origins = np.sort(np.random.default_rng(ahead).permutation(candidates)[:most])
        is_scored = self._known[:, origins + ahead]
        series, places = np.nonzero(is_scored if is_scored.any() else ~is_scored)
        truth, owners = self._series[:, origins + ahead], self._owners[series]
        errors = {
            name: (each - truth)[series, places]
            for name, each in self._methods.forecasts(origins, np.array(ahead))
        }
        # Forecasts that overlap in time count as one.
        groups = series * EVALUATION.blending_folds * self._length + origins[places] // ahead
        stack = Stack(
            np.column_stack([*errors.values()]), owners, count, groups, FORECAST.near, FORECAST.enough
        )
        scores, rows = (
            (stack.honest_errors / self._pace(origins)[series, places]) ** 2,
            np.bincount(owners, None, count),
        )
        # A variable that was never scored is like the others. Few separate tests understate the errors.
        margin = 1 + 2 / len(np.unique(origins // ahead))
        squares = np.where(rows, np.bincount(owners, scores, count) / np.maximum(rows, 1), scores.mean())
        own = quantiles_by(owners, count, scores, [EVALUATION.covered])[0]
        variances = margin * np.where(rows, own, np.quantile(scores, EVALUATION.covered)) / HALF_WIDTH**2
        rivals = {name: errors[name] for name in RIVALS if name in errors}
        return Horizon(stack.weights, squares, variances, series, stack.honest_errors, rivals)

    def _pace(self, origins: Indices) -> Floats:
        """The mean size of each series' recent changes, with a little of its variable's."""
        steps = np.minimum(max(FORECAST.steady, 2 * self._period), origins)
        return (self._travel[:, origins] - self._travel[:, origins - steps] + self._typical / 10) / (
            steps + 0.1
        ) + 1e-12
