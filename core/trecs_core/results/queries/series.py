"""Cells along the time mode: the forecast, and one variable's whole series."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from trecs_core.base.arrays import Floats, Indices
from trecs_core.base.errors import InputError
from trecs_core.results.labels import Mode
from trecs_core.results.queries.axis import AVERAGE
from trecs_core.results.queries.prediction import intervals
from trecs_core.results.queries.records import record_of
from trecs_core.results.queries.served import Served


@dataclass(frozen=True, eq=False)
class Forecast:
    """The cells of the steps that `forecast` added, step by step. `indices` has shape (count, order).

    Nine in ten new values lie between `low` and `high`. For labelled data, `records` has the cells' labels.
    """

    indices: Indices
    values: Floats
    low: Floats
    high: Floats
    records: list[dict[str, str | None]] | None = None


def forecast(served: Served, modes: Sequence[Mode] | None) -> Forecast:
    """Without the variables that have no value at all."""
    served.training.need()
    time, steps, shape = served.training.time, served.training.forecast, served.model.shape
    if time is None or not steps:
        raise InputError.at("/forecast", "was not given to the fit, so the result has none")
    ahead, *others = np.indices((steps, *shape[:time], *shape[time + 1 :])).reshape(len(shape), -1)
    cells = np.column_stack([*others[:time], shape[time] - steps + ahead, *others[time:]])
    cells = cells[~of_empty_variables(served, cells)]
    records = [record_of(cell, modes) for cell in cells.tolist()] if modes else None
    return Forecast(cells, *intervals(served, cells), records)


def of_empty_variables(served: Served, cells: Indices) -> np.ndarray:
    """Which cells belong to a variable without any value. Nothing tells even its unit."""
    if (mode := served.training.variables) is None:
        return np.zeros(len(cells), bool)
    return (served.axes[mode].counts[cells[:, mode]] == 0) & (cells[:, mode] != AVERAGE)


def series(served: Served, cell: Sequence[int]) -> tuple[Floats, Floats]:
    """Along the time mode through this cell: the given values, and rows of estimates, low and high ends.

    The former are NaN in the gaps, and the latter for a variable without any value.
    """
    time, given = served.training.time, served.training.given
    assert time is not None
    assert given is not None
    cells = np.tile(cell, (given.shape[time], 1))
    cells[:, time] = np.arange(len(cells))
    estimates = np.where(of_empty_variables(served, cells), np.nan, intervals(served, cells))
    return given[tuple(cells.T)], estimates
