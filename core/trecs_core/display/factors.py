"""The factors with their labels, for pandas and xarray."""

from collections.abc import Sequence
from contextlib import suppress
from datetime import UTC, datetime
from typing import Any

import numpy as np

from trecs_core.base.extras import imported
from trecs_core.results.labels import decimal_of, label_of
from trecs_core.results.projection.samples import mode_of
from trecs_core.results.result import Result, served_of
from trecs_core.tables.ordering import are_dates


def to_frame(result: Result, mode: int | str | None) -> Any:
    pandas, served = imported("pandas", "to_frame"), served_of(result)
    columns = [f"component_{k}" for k in range(result.model.rank)]
    frames = [
        pandas.DataFrame(axis.factor, pandas.Index(typed(axis.labels), name=axis.name), columns, copy=True)
        for axis in (served.axes if mode is None else [served.axes[mode_of(served, mode)]])
    ]
    if mode is not None:
        return frames[0]
    names = [each.name for each in result.modes] if result.modes else range(len(frames))
    return pandas.concat(frames, keys=names, names=["mode", "label"])


def to_xarray(result: Result) -> Any:
    xarray, axes = imported("xarray", "to_xarray"), served_of(result).axes
    dimensions = [axis.name if result.modes else f"dim_{axis.name}" for axis in axes]

    def free(name: str) -> str:
        return free(f"{name}_") if name in dimensions else name

    component, pairs = free("component"), list(zip(dimensions, axes, strict=True))
    factors = {free(f"factor_{axis.name}"): ((name, component), axis.factor.copy()) for name, axis in pairs}
    return xarray.Dataset(
        {free("weights"): (component, result.weights.copy()), **factors},
        {**{name: typed(axis.labels) for name, axis in pairs}, component: np.arange(result.model.rank)},
    )


def typed(labels: Sequence[Any]) -> Any:
    """The labels as the numbers or the times that they all spell. An id such as 007 stays text."""
    if None in labels:
        return np.array(labels, object)
    with suppress(ValueError, OverflowError):
        if [str(number) for number in map(int, labels)] == list(labels):
            return np.array(list(map(int, labels)), np.int64)
    numbers = np.array(list(map(decimal_of, labels)))
    if np.isfinite(numbers).all() and list(map(label_of, numbers.tolist())) == list(labels):
        return numbers
    with suppress(ValueError, OverflowError):
        times = list(map(datetime.fromisoformat, labels)) if are_dates(labels) else []
        if times and all(each.tzinfo for each in times):
            return np.array([each.astimezone(UTC) for each in times])
        if times and not any(each.tzinfo for each in times):
            return np.array(times, "datetime64[us]")
    return np.array(labels, object)
