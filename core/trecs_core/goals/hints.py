"""Data that want an option which the request lacks. They are looked for in any estimate of the tensor."""

from collections.abc import Iterator
from math import prod

import numpy as np

from trecs_core.base.checks import are_counts
from trecs_core.base.tolerances import EXACT
from trecs_core.goals.components.verdict import advice
from trecs_core.goals.components.verdict.settings import VERDICT
from trecs_core.request.request import Request
from trecs_core.results.report import Advice
from trecs_core.results.result import Result


def hints(request: Request, result: Result) -> Iterator[Advice]:
    """`request` is without its scatter."""
    if (times := _ridges(request)) > VERDICT.ridge:
        yield advice.scatter(times, request.options.scatter)
    if request.is_cells and _looks_like_counts(request, result):
        yield advice.looks_like_counts()


def _ridges(request: Request) -> float:
    """How many times as rough the mean matrix is in the bands, or beside those that are cut, as elsewhere.

    The misfit would not do: with enough components, a fit follows ridges that are alike in all samples.
    """
    bands = request.scatter_of((request.options.scatter or 0) + VERDICT.ridge_width)
    if bands is None or request.modes is None:
        return 0.0
    if (
        request.modes[bands.emission].labels == request.modes[bands.excitation].labels
        and not request.options.scatter
    ):
        return 0.0  # such as journeys between numbered zones, which have a diagonal too
    values, cells = np.asarray(request.rows.values), request.rows.cells(request.shape)
    flat = cells[:, bands.excitation] * request.shape[bands.emission] + cells[:, bands.emission]
    places, firsts, owners = np.unique(flat, return_index=True, return_inverse=True)
    values = values[~np.isnan(values)]
    means = np.bincount(owners, values / (np.abs(values).max() or 1.0)) / np.bincount(owners)
    cells = cells[firsts[1:-1]]
    in_a_row = (places[2:] - places[:-2] == 2) & (
        cells[:, bands.emission] % (request.shape[bands.emission] - 1) > 0
    )
    squares, inside = np.diff(means, 2)[in_a_row] ** 2, bands.covers(request.modes, cells[in_a_row])
    if min(inside.sum(), (~inside).sum()) < VERDICT.fewest_on_ridge:
        return 0.0
    return float(np.sqrt(squares[inside].mean() / (squares[~inside].mean() + EXACT**2)))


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
