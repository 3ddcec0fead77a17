"""A result's score on a caller's rows, beside its rivals'. It is given as in a report."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from trecs_core.base.arrays import Floats, Indices
from trecs_core.base.errors import Fault, InputError, pointer_to, shorten
from trecs_core.live.list_scoring import scored_lists
from trecs_core.live.relabelling import derived
from trecs_core.results.labels import NOT_A_VALUE, label_of, number_of
from trecs_core.results.queries.axis import AVERAGE
from trecs_core.results.queries.history import cell_of
from trecs_core.results.queries.prediction import means
from trecs_core.results.queries.served import Served
from trecs_core.results.report import Rival
from trecs_core.results.result import Result, served_of


@dataclass(frozen=True)
class Evaluation:
    """`held_out` counts the values that were scored or, for a ranking, the new items that were right."""

    rivals: list[Rival]
    held_out: int


def evaluated(result: Result, records: Sequence[dict[str, Any]]) -> Evaluation:
    """The fit alone is asked: the rows since then may well be the very rows of the test."""
    served = served_of(derived(result))
    places = [served.locate(each, f"/records/{row}") for row, each in enumerate(records)]
    if result.training.fold_in is not None:
        return Evaluation(*scored_lists(served, result.report, records, places))
    _check_has_gaps(result)
    for row, place in enumerate(places):
        for axis in (axis for mode, axis in enumerate(served.axes[:2]) if mode not in place):
            raise InputError.at(f"/records/{row}", f"needs a label for {shorten(axis.name)!r}")
    value = result.training.value or "value"
    cells = [cell_of(each, value) for each in records]
    if len(rows := np.flatnonzero(~np.isfinite(values := np.array(list(map(number_of, cells)))))):
        raise InputError(Fault(pointer_to("records", row, value), NOT_A_VALUE) for row in rows)
    return evaluated_cells(result, served.cells_at(places), values)


def evaluated_cells(result: Result, cells: Indices, values: Floats) -> Evaluation:
    """For a model of values. With variables, each error is in its own variable's standard deviations."""
    _check_has_gaps(result)
    served, units = served_of(result), np.ones(len(values))
    if (mode := result.training.variables) is not None:
        spreads = np.zeros(result.model.shape[mode] + 1)
        for each in result.report.variables:
            spreads[served.axes[mode].find(label_of(each.label))] = each.spread
        is_scored = spreads[cells[:, mode]] > 0
        cells, values, units = cells[is_scored], values[is_scored], spreads[cells[is_scored, mode]]
    if not len(values):
        raise InputError.at("/records", "has no value of a variable that the model knows")

    def rmse(predict: Callable[[Served, Indices], Floats]) -> float:
        errors = (predict(served, cells) - values) / units
        return float(np.hypot.reduce(errors / np.sqrt(len(errors)), initial=0.0))

    ours, rivals = rmse(means), dict(_RIVALS)
    if cells.shape[1] == 2 and mode is not None:  # a table's biases within each variable would be the model
        del rivals["biases"]
    return Evaluation([Rival(name, "rmse", rmse(each), ours) for name, each in rivals.items()], len(values))


def _check_has_gaps(result: Result) -> None:
    if (objective := result.training.objective) and objective.absent == "zero":
        detail = "the model took every absent cell for 0, so no cell is new to it. Its report has its test"
        raise InputError.at("/records", f"{detail}, and `project` scores new labels")


def _mean(served: Served, cells: Indices, *kept: int) -> Floats:
    """A result does not keep its values, so the rivals' means are those of its own estimates."""
    is_kept = np.isin(
        np.arange(cells.shape[1]), [*kept, -1 if (mode := served.training.variables) is None else mode]
    )
    distinct, places = np.unique(np.where(is_kept, cells, AVERAGE), axis=0, return_inverse=True)
    return means(served, distinct)[places.ravel()]


def _biases(served: Served, cells: Indices) -> Floats:
    mean = _mean(served, cells)
    return mean + sum(_mean(served, cells, mode) - mean for mode in range(cells.shape[1]))


_RIVALS = {"mean": _mean, "biases": _biases}
