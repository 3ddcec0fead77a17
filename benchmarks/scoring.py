"""A fit of an array with cells hidden, against the truth there."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from trecs_core import Report, recover
from trecs_core.base.arrays import Floats, Mask
from trecs_core.results.queries.prediction import HALF_WIDTH


@dataclass(frozen=True)
class Score:
    """On the hidden cells with a known value: the RMSE, the relative error, and what 90% intervals cover."""

    rmse: float
    error: float
    coverage: float
    report: Report

    @property
    def claimed(self) -> float:
        """`expected_error` over the true one."""
        assert self.report.expected_error is not None
        return self.report.expected_error / self.error


def scored(tensor: Floats, hidden: Mask, **options: Any) -> Score:
    result, known = recover(np.where(hidden, np.nan, tensor), **options), hidden & ~np.isnan(tensor)
    predictions = result.predict(np.argwhere(known))
    errors = predictions.values - tensor[known]
    covered = np.nan if predictions.std is None else np.mean(np.abs(errors) <= HALF_WIDTH * predictions.std)
    rmse, size = (float(np.sqrt(np.mean(each**2))) for each in (errors, tensor[known]))
    return Score(rmse, rmse / size, float(covered), result.report)


def spread(numbers: list[float], form: str) -> str:
    """The median and the range."""
    return f"{np.median(numbers):{form}} ({min(numbers):{form}} to {max(numbers):{form}})"
