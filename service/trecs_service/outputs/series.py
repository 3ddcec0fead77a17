"""One series of a result, for the dashboard to draw."""

import numpy as np
from pydantic_core import to_json

from trecs_core import Result
from trecs_core.results.model import checked_cells
from trecs_core.results.queries.series import series
from trecs_core.results.result import served_of


def series_json(result: Result, at: list[int]) -> str:
    """Along the time mode through the cell `at`, by default the first. Null if the result has no series.

    Estimates are given only for the gaps and the outliers, which keeps a long series small.
    """
    training, shape = result.training, result.model.shape
    if training.given is None or (time := training.time) is None:
        return "null"
    [cell] = checked_cells([at or [0] * len(shape)], shape).tolist()
    given, estimates = series(served_of(result), cell)
    outliers = [
        each.indices[time]
        for each in result.outliers or ()
        if each.indices and all(k == time or index == cell[k] for k, index in enumerate(each.indices))
    ]
    is_estimated = np.isnan(given)
    is_estimated[outliers] = True
    values, low, high = np.where(is_estimated, estimates, np.nan).tolist()
    numbers = {"given": given.tolist(), "values": values, "low": low, "high": high, "outliers": outliers}
    about = {"time": time, "variables": training.variables, "forecast": training.forecast}
    return to_json(about | numbers, inf_nan_mode="null").decode()
