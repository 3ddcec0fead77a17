"""What users ask of new labels: their scores, and the cells that they lack."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from trecs_core.base.arrays import Floats, Indices
from trecs_core.base.errors import InputError, shorten
from trecs_core.results.projection.amounts import LeastSquares, WithPrior
from trecs_core.results.projection.counts import Counts, WithZeros
from trecs_core.results.projection.regression import Regression, Row
from trecs_core.results.projection.samples import Samples
from trecs_core.results.queries.diagnostics import leverages
from trecs_core.results.queries.prediction import HALF_WIDTH, floors_at
from trecs_core.results.queries.served import Served

_ROUNDS = 50


@dataclass(frozen=True, eq=False)
class Scores:
    """New labels of one mode, with an entry for each, as in the diagnostics of the fit's own.

    Attributes:
        mode: The mode's name or, without labels, its number.
        scores: Their rows of that mode's factor, on its scale, with shape (labels, rank).
        std: The scores' standard deviations, given the other factors.
        residual: The root mean square misfit. It is large for a sample that holds something else.
        leverage: Far above that of the fit's own labels for one that lies outside their range.
    """

    mode: str
    labels: list[str | None]
    scores: Floats
    std: Floats
    residual: Floats
    leverage: Floats


def scores_of(served: Served, samples: Samples) -> Scores:
    served.training.need()
    axis, shape = served.axes[samples.mode], (len(samples.labels), served.model.rank)
    scores, std, residual = np.empty(shape), np.empty(shape), np.empty(shape[0])
    for index, row in _rows(_regression(served, samples.mode), samples, np.arange(shape[0])):
        scores[index], std[index], residual[index] = (
            row.scores,
            np.hypot.reduce(row.root, axis=1, initial=0.0),
            row.residual,
        )
    return Scores(axis.name, samples.labels, scores, std, residual, leverages(axis.factor, scores))


def completed(served: Served, samples: Samples, gaps: Indices) -> Floats:
    """Three rows: the values at these cells, and the ends of intervals that hold nine in ten."""
    regression, (values, variances) = _regression(served, samples.mode), np.empty((2, len(gaps)))
    owners = gaps[:, samples.mode]
    places = _places(owners, len(samples.labels))
    for index, row in _rows(regression, samples, np.unique(owners)):
        design = regression.design(cells := gaps[own := places[index]])
        values[own] = design @ row.scores
        variances[own] = np.sum((design @ row.root) ** 2, axis=1) + regression.noise_at(row, cells)
    floors = floors_at(served, np.where(np.arange(gaps.shape[1]) == samples.mode, -1, gaps))
    reach = HALF_WIDTH * np.sqrt(variances)
    return np.maximum(served.unit * np.array([values, values - reach, values + reach]), floors)


def _regression(served: Served, mode: int) -> Regression:
    if (objective := served.training.objective) is None:
        return (LeastSquares if served.is_exact else WithPrior)(served, mode)
    if objective.loss == "poisson":
        return Counts(served, mode)
    return (WithZeros if objective.absent == "zero" else LeastSquares)(served, mode)


def _rows(regression: Regression, samples: Samples, indices: Indices) -> Iterator[tuple[int, Row]]:
    places = _places(samples.cells[:, samples.mode], len(samples.labels))
    for index in indices.tolist():
        if len(own := places[index]) < (needed := regression.fewest_values):
            found = f"{shorten(samples.labels[index])!r} has {len(own)} of the {needed} values"
            raise InputError.at("/data", f"{found} that its scores need. Give more of them, or leave it out")
        try:
            with np.errstate(over="raise"):
                row = _within_limits(regression, samples.among(own))
        except (FloatingPointError, np.linalg.LinAlgError):
            raise InputError.at("/data", "has values too large to compute with") from None
        yield index, row


def _within_limits(regression: Regression, samples: Samples) -> Row:
    """A limit pulls only while the estimate is on its wrong side."""
    row = regression.row(samples)
    if samples.sides is None or not samples.sides.any():
        return row
    design = regression.served.unit * regression.design(samples.cells)
    for _ in range(_ROUNDS):
        is_kept = samples.sides * ((estimates := design @ row.scores) - samples.values) > 0
        row = regression.row(replace(samples, values=np.where(is_kept, estimates, samples.values)))
    return row


def _places(owners: Indices, count: int) -> list[Indices]:
    """The positions of each owner's cells."""
    return np.split(np.argsort(owners, kind="stable"), np.cumsum(np.bincount(owners, minlength=count))[:-1])
