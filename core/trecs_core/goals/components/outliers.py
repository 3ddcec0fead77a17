"""The values that `robust` left out, as the user gave them."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from trecs_core.measurements import Scattered, Slice
from trecs_core.problem.problem import Problem
from trecs_core.request.request import Request
from trecs_core.results.queries.prediction import means
from trecs_core.results.queries.records import record_of
from trecs_core.results.report import Outlier
from trecs_core.results.result import Result, served_of


def with_outliers(result: Result, request: Request, problem: Problem) -> Result:
    """The result, with the values that the problem does not use, if the request is for `robust`."""
    if not request.options.robust:
        return result
    unused = [term.origins[~term.is_used] for term in problem.terms if term.origins is not None]
    origins, outliers = np.sort(np.concatenate(unused)), list[Outlier]()
    for number, each in enumerate(request.measurements):
        values = np.asarray(each.values)
        positions, origins = origins[origins < len(values)], origins[origins >= len(values)] - len(values)
        details: list[Sequence[Any]] = []
        if isinstance(each, Scattered | Slice) and len(positions):
            cells = each.cells(request.shape)[np.cumsum(~np.isnan(values))[positions] - 1]
            records = [record_of(cell, request.modes) if request.modes else None for cell in cells.tolist()]
            expected = means(served_of(result), cells)
            details = [cells.tolist(), records, values[positions].tolist(), expected.tolist()]
        outliers += [Outlier(number, *row) for row in zip(positions.tolist(), *details, strict=True)]
    return replace(result, outliers=outliers, report=replace(result.report, outliers=len(outliers)))
