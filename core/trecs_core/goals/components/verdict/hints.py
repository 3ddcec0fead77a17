"""Misfits that an option would mend. They are looked for in any estimate of the tensor."""

from collections.abc import Iterator
from math import prod

import numpy as np

from trecs_core.base.checks import are_counts
from trecs_core.goals.components.verdict import advice
from trecs_core.goals.components.verdict.settings import VERDICT
from trecs_core.request.request import Request
from trecs_core.results.report import Advice
from trecs_core.results.result import Result


def hints(request: Request, result: Result) -> Iterator[Advice]:
    """`request` is without its scatter."""
    if result.report.verdict == "exact" or not request.is_cells:
        return
    if (share := _share_in_scatter(request, result)) is not None:
        yield advice.scatter(share, request.options.scatter)
    if _looks_like_counts(request, result):
        yield advice.looks_like_counts()


def _share_in_scatter(request: Request, result: Result) -> float | None:
    """That of the squared misfit, if ridges stand above the model in the bands, or beside cut ones."""
    bands = request.scatter_of((request.options.scatter or 0) + VERDICT.ridge_width)
    if bands is None or request.modes is None:
        return None
    values = np.asarray(request.rows.values)
    cells, values = request.rows.cells(request.shape), values[~np.isnan(values)]
    above, inside = (
        np.maximum(values - result.model.values_at(cells), 0) ** 2,
        bands.covers(request.modes, cells),
    )
    if min(inside.sum(), (~inside).sum()) < VERDICT.fewest_on_ridge:
        return None
    is_ridge = above[inside].mean() > VERDICT.ridge * above[~inside].mean()
    return float(above[inside].sum() / above.sum()) if is_ridge else None


def _looks_like_counts(request: Request, result: Result) -> bool:
    report = result.report
    is_poor = report.verdict == "underdetermined" or (report.holdout_error or 0) > VERDICT.poor_for_counts
    if request.options.is_of_counts or not is_poor or (request.labelling and request.labelling.names_ratings):
        return False
    given = [
        values[~np.isnan(values)] for values in (np.asarray(each.values) for each in request.measurements)
    ]
    is_sparse = 2 * sum(map(np.count_nonzero, given)) < prod(request.shape)
    return is_sparse and all(are_counts(each).all() for each in given)
