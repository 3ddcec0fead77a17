"""The values of single cells, and how sure they are."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import reduce
from math import prod
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from trecs_core.base.arrays import Floats, Indices
from trecs_core.base.checks import sequence
from trecs_core.base.errors import MAX_FAULTS, InputError
from trecs_core.results.model import Model, batches, checked_cells
from trecs_core.results.queries.axis import AVERAGE, Axis
from trecs_core.results.queries.bonus import bonuses
from trecs_core.results.queries.fold_in import folded_row
from trecs_core.results.queries.history import History, labels_in, read_history
from trecs_core.results.queries.served import Served
from trecs_core.results.report import Advice
from trecs_core.results.training import EVERYTHING, PredictiveVariance

HALF_WIDTH = 1.6448536269514722  # of an interval that holds nine in ten, in standard deviations
_CELLS_PER_LOOKUP = 50  # a matrix product gives so many cells in the time that looking up one takes
_UNCLIPPED = Advice(
    "from_export",
    "These are the cells of λ and the factors, which is all that the file holds. The service also keeps "
    "them in the data's range, and adds a ranking's habits.",
)
_NO_STD = Advice("from_export", "`std` needs to know which pairs had values, and an export leaves that out.")


@dataclass(frozen=True, eq=False)
class Predictions:
    """Per row: the value, its predictive standard deviation, and the modes whose label was never seen.

    `std` is given for an approximate fit of single cells, and is None for any other.
    A history does not narrow it.
    """

    values: Floats
    std: Floats | None
    unknown: list[list[str]]
    warnings: list[Advice] = field(default_factory=list)


def predict(served: Served, indices: ArrayLike | None, records: Any, history: Any) -> Predictions:
    if (indices is None) == (records is None):
        raise InputError.at("", "needs either `indices` or `records`, and not both")
    if indices is not None:
        cells = checked_cells(indices, served.model.shape)
        named = np.ones(cells.shape, bool)
    else:
        places = [
            served.locate(each, f"/records/{row}") for row, each in enumerate(sequence(records, "/records"))
        ]
        cells = served.cells_at(places)
        named = served.cells_at(dict.fromkeys(place, 0) for place in places) != AVERAGE
    is_bare = EVERYTHING in served.training.lacks
    if not is_bare or (cells == AVERAGE).any() or sequence(history, "/history"):
        served.training.need("habits")
    untrained = np.stack([axis.counts[cells[:, k]] == 0 for k, axis in enumerate(served.axes)], axis=1)
    unknown = [list[str]() for _ in cells]
    if (time := served.training.time) is not None:
        untrained[:, time] &= cells[:, time] < served.model.shape[time] - served.training.forecast
    for row, mode in np.argwhere(named & (untrained | (cells == AVERAGE))).tolist():
        if served.axes[mode].is_unknown(cells[row, mode]):
            unknown[row].append(served.axes[mode].name)
    sums, values, warnings = _sums(served, cells), np.empty(len(cells)), list[Advice]()
    for rows, past in _histories(served, cells, records, history):
        own = cells[rows]
        folded = folded_row(served, own[0, 0], past) if len(past.values) and len(own) else None
        values[rows] = _as_given(
            served, own, sums[rows] if folded is None else _with_row(served, folded, own)
        )
        values[rows] += bonuses(served, own, past, folded)
        warnings += past.warnings
    warnings = [*warnings[:MAX_FAULTS], *served.feature_advice(records or ())]
    if is_bare and not served.is_exact:
        warnings.append(_UNCLIPPED)
    if _needs_pairs(served, cells):
        return Predictions(values, None, unknown, [*warnings, _NO_STD])
    return Predictions(values, _deviations(served, cells, sums), unknown, warnings)


def _histories(
    served: Served, cells: Indices, records: Any, history: Any
) -> Iterator[tuple[Indices | slice, History]]:
    """All rows, in groups that have one history."""
    has_history = bool(sequence(history, "/history"))
    if not has_history and served.later is None:
        yield slice(None), read_history(served, (), ())
        return
    rows_of = defaultdict[tuple[Any, ...], list[int]](list)
    for row, user in enumerate(cells[:, 0].tolist()):
        named = [served.axes[0].label(user)] if records is None else labels_in(served, 0, [records[row]])
        rows_of[tuple(named)].append(row)
    if has_history:
        past = read_history(served, history, users := [user for each in rows_of for user in each])
        if max(len(np.unique(cells[:, 0])), len(users)) > 1:
            raise InputError.at("/history", "describes one user, so all cells must be that user's")
        yield slice(None), past
        return
    others = []
    for named_users, rows in rows_of.items():
        if len((past := read_history(served, (), named_users)).values) or past.warnings:
            yield np.array(rows), past
        else:
            others += rows
    yield np.array(others, np.int64), read_history(served, (), ())


def means(served: Served, cells: Indices) -> Floats:
    """The values that `predict` gives, without the cost of its `std`. An index may be AVERAGE."""
    return _as_given(served, cells, _sums(served, cells))


def intervals(served: Served, cells: Indices) -> tuple[Floats, Floats, Floats]:
    """The values, and the low and high ends of intervals that hold nine in ten. An index may be AVERAGE."""
    sums = _sums(served, cells)
    values, deviations = _as_given(served, cells, sums), _deviations(served, cells, sums)
    if deviations is None and not served.is_exact:
        raise InputError.at("/intervals", "needs a fit of single cells that is not underdetermined")
    reach = 0.0 if deviations is None else HALF_WIDTH * deviations
    return values, np.maximum(values - reach, floors_at(served, cells)), values + reach


def _sums(served: Served, cells: Indices) -> Floats:
    model = served.model
    if model.rank > _CELLS_PER_LOOKUP > prod(model.shape) / max(len(cells), 1) and (cells != AVERAGE).all():
        return Model(served.weights, model.factors).to_tensor()[tuple(cells.T)]
    values = np.empty(len(cells))
    for batch in batches(len(cells), served.model.rank):
        values[batch] = served.loadings(cells[batch], range(len(served.axes))).sum(axis=1)
    return values


def _as_given(served: Served, cells: Indices, sums: Floats) -> Floats:
    """In the given units, and within the range that the values can have."""
    values, bounds = np.maximum(served.unit * sums, floors_at(served, cells)), served.training.bounds
    return values if bounds is None else values.clip(*bounds)


def floors_at(served: Served, cells: Indices) -> Floats | float:
    floors, mode = served.training.floors, served.training.variables
    if floors is None:
        return -np.inf
    return floors[0] if mode is None else np.append(floors, floors.min())[cells[:, mode]]


def _deviations(served: Served, cells: Indices, sums: Floats) -> Floats | None:
    if (dispersion := served.training.dispersion) is not None:
        return np.sqrt(dispersion * served.unit * np.maximum(sums, 0))
    if (variance := served.training.variance) is None:
        return None
    variances, free = model_variances(served, variance, cells), cells == AVERAGE
    if variance.cells is None:
        for mode in set(range(len(served.axes))).difference(served.training.smooth):
            free[:, mode] |= served.axes[mode].counts[cells[:, mode]] == 0
    else:
        variances = np.where(free.any(axis=1), variances, variance.cells[tuple(cells.T)])
    for batch in batches(len(cells), served.model.rank):
        # The cells that an average stands for differ among themselves too.
        if len(rows := batch.start + np.flatnonzero(free[batch].any(axis=1))):
            squares = served.mean_squares(cells[rows], free[rows].astype(np.int64))
            variances[rows] += np.maximum(squares - sums[rows] ** 2, 0)
    return served.unit * np.sqrt(variances)


def _with_row(served: Served, row: Floats, cells: Indices) -> Floats:
    others = range(1, len(served.axes))
    return np.concatenate(
        [served.loadings(cells[each], others) @ row for each in batches(len(cells), len(row))]
    )


def model_variances(served: Served, variance: PredictiveVariance, cells: Indices) -> Floats:
    def product(tables: list[Floats]) -> Floats:
        return reduce(np.multiply, map(_looked_up, served.axes, tables, cells.T))

    noise = _looked_up(served.axes[0], variance.noise, cells[:, 0])
    if (known := served.training.pairs) is None:
        if _needs_pairs(served, cells):
            served.training.need("pairs")
        return noise + product(variance.unseen)
    pairs = cells[:, 0] * served.model.shape[1] + cells[:, 1]
    is_seen = (known[known.searchsorted(pairs) % len(known)] == pairs) & (cells[:, :2] != AVERAGE).all(axis=1)
    return noise + np.where(is_seen, product(variance.seen), product(variance.unseen))


def _needs_pairs(served: Served, cells: Indices) -> bool:
    """Whether an export left out which pairs had values, and these cells' variances depend on that."""
    if "pairs" not in served.training.lacks or (variance := served.training.variance) is None:
        return False
    are_pairs = bool((cells[:, :2] != AVERAGE).all(axis=1).any())
    return are_pairs and not all(map(np.array_equal, variance.seen, variance.unseen))


def _looked_up(axis: Axis, table: Floats, indices: Indices) -> Floats:
    return (axis.with_average(table) if (indices == AVERAGE).any() else table)[indices]
