"""An estimate, made longer by the steps of a forecast."""

from dataclasses import replace

import numpy as np

from trecs_core.base.arrays import Floats, Indices
from trecs_core.evaluation.misses import Misses
from trecs_core.evaluation.rivals import linear
from trecs_core.goals.values.forecasting.backtest import Backtest
from trecs_core.goals.values.forecasting.settings import FORECAST
from trecs_core.goals.values.grid.estimate import Estimate
from trecs_core.measurements.operators.cells import CellSampling
from trecs_core.problem.priors import Order
from trecs_core.problem.problem import Problem
from trecs_core.problem.scales import owners_of
from trecs_core.request.request import Request
from trecs_core.results.report import Rival
from trecs_core.solvers.local.periods import period_along


def extended(request: Request, problem: Problem, estimate: Estimate) -> tuple[Estimate, list[Rival]]:
    """The estimate with the forecast, and how that did on the last steps beside its rivals."""
    time, future = request.time, request.future
    assert time is not None
    assert future is not None
    lattice, length = Order.of(future[1]).lattice, problem.shape[time]
    others = np.delete(problem.shape, time)

    def on_lattice(array: Floats) -> Floats:
        rows = np.full((others.prod(), lattice[length - 1] + 1), np.nan)
        rows[:, lattice[:length]] = np.moveaxis(array, time, -1).reshape(-1, length)
        return rows

    given, series = on_lattice(problem.all_cells.with_gaps()), on_lattice(estimate.values)
    series = linear.filled(np.where(np.isnan(given), series, given), np.arange(series.shape[1], dtype=float))
    cells = np.insert(np.argwhere(np.ones(others)), time, length - 1, axis=1)  # the last of each series
    owners = owners_of(cells, request.variables)
    backtest = Backtest(series, ~np.isnan(given), owners, _period(given, owners))
    (values, squares, variances), horizons = backtest.forecast(lattice[length:] - lattice[length - 1])
    # A series that ends in a gap starts from a guess.
    squares, variances = (
        added + np.isnan(given[:, -1:]) * own[tuple(cells.T)][:, None]
        for added, own in ((squares, estimate.squares), (variances, estimate.variances))
    )
    longer = (
        np.concatenate([own, np.moveaxis(added.reshape(*others, -1), -1, time)], time)
        for own, added in zip(vars(estimate).values(), (values, squares, variances), strict=True)
    )
    tests, spans = list(horizons.values()), np.diff([0, *horizons])

    def score(errors: list[Floats]) -> float:
        """Each tested horizon stands for those since the one before."""
        pairs = zip(tests, errors, strict=True)
        scores = [Misses(problem, cells[test.series], each, each**2).score for test, each in pairs]
        return float(np.sqrt(np.average(np.square(scores), weights=spans)))

    ours = score([each.errors for each in tests])
    theirs = {name: score([each.rival_errors[name] for each in tests]) for name in tests[0].rival_errors}
    return Estimate(*longer), [Rival(name, "forecast_rmse", each, ours) for name, each in theirs.items()]


def _period(series: Floats, owners: Indices) -> int:
    """That of all series. One that only some variables have can be lost among the others."""
    if (period := period_along(series, 1)) > 1 or not 0 < owners.max() < FORECAST.most_variables_to_ask:
        return period
    found = [period_along(series[owners == each], 1) for each in range(owners.max() + 1)]
    return max(sorted(set(found) - {1}), key=found.count, default=1)


def lengthened(problem: Problem, shape: tuple[int, ...]) -> Problem:
    """The same cells in a larger tensor."""
    operator = CellSampling(shape, problem.all_cells.operator.indices)
    return replace(problem.changed(operator=lambda _: operator), shape=shape)
