"""A result with fewer users, or with more users or items."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from trecs_core.base.arrays import Indices, Mask
from trecs_core.results.habits import Habits, Neighbours
from trecs_core.results.labels import Mode
from trecs_core.results.model import Model
from trecs_core.results.queries.served import Later
from trecs_core.results.result import Result, served_of
from trecs_core.results.suggestions import Suggestions
from trecs_core.results.timelines import Timelines


def derived(result: Result, later: Later | None = None, **changes: Any) -> Result:
    """As `replace`, but it keeps what queries have worked out of the factors that stay."""
    served = served_of(new := replace(result, **changes))
    served.take_over(served_of(result))
    served.later = later
    return new


def without_users(result: Result, are_gone: Mask) -> Result:
    """Nothing of theirs is left but their share in the other modes' rows and counts."""
    if result.modes is None or not are_gone.any():
        return result
    training, kept, items = result.training, ~are_gone, result.model.shape[1]
    places = np.where(kept, np.cumsum(kept) - 1, -1)
    labels = [label for label, is_kept in zip(result.modes[0].labels, kept, strict=True) if is_kept]
    changes: dict[str, Any] = {
        "features": [each.moved(places) if each.mode == 0 else each for each in training.features],
        "given": None if training.given is None else training.given[kept],
    }
    if training.pairs is not None:
        users, own = np.divmod(training.pairs[kept[training.pairs // items]], items)
        changes["pairs"] = places[users] * items + own
    if (habits := training.habits) is not None:
        changes["habits"] = replace(habits, timelines=_of_some(habits.timelines, kept))
    if training.variables == 0 and training.floors is not None:
        changes["floors"] = training.floors[kept]
    result = _changed(result, 0, labels, lambda array, _: array[kept], changes)
    return _with_cells_at(result, places)


def may_grow(result: Result, mode: int) -> bool:
    """A grid has a number for every cell, and a variable has its own unit. Neither can be made up."""
    training = result.training
    is_grid = training.given is not None or (
        training.variance is not None and training.variance.cells is not None
    )
    return not is_grid and mode != training.variables


def with_labels(result: Result, mode: int, labels: Sequence[str]) -> Result:
    """The labels follow the mode's own. They have no values, and the average row."""
    if result.modes is None or not labels:
        return result
    training, count, items = result.training, len(labels), result.model.shape[1]
    changes: dict[str, Any] = {}
    if mode == 1 and training.pairs is not None:
        changes["pairs"] = training.pairs + training.pairs // items * count
    if mode == 1 and (fold_in := training.fold_in) is not None:
        changes["fold_in"] = replace(fold_in, item_scales=_padded(fold_in.item_scales, count, 1))
    if training.habits is not None:
        changes["habits"] = _habits_with(training.habits, mode, count)
    all_labels = [*result.modes[mode].labels, *labels]
    return _changed(result, mode, all_labels, lambda array, fill: _padded(array, count, fill), changes)


def _changed(
    result: Result, mode: int, labels: list[str | None], change: Any, changes: dict[str, Any]
) -> Result:
    """`change` takes an array with a row for each label, and the row of a new label."""
    axis, training, modes = served_of(result).axes[mode], result.training, list(result.modes or ())

    def in_mode(arrays: Sequence[Any], fill: Any = None) -> list[Any]:
        own = change(arrays[mode], axis.average(arrays[mode]) if fill is None else fill)
        return [*arrays[:mode], own, *arrays[mode + 1 :]]

    if (variance := training.variance) is not None:
        changes["variance"] = replace(
            variance,
            noise=in_mode([variance.noise])[0] if mode == 0 else variance.noise,
            seen=in_mode(variance.seen),
            unseen=in_mode(variance.unseen),
            cells=None if variance.cells is None else change(variance.cells, None),
        )
    changes["counts"] = in_mode([each.counts for each in served_of(result).axes], 0)
    modes[mode], model = Mode(axis.name, labels), Model(result.weights, in_mode(result.factors))
    return derived(result, model=model, modes=modes, training=replace(training, **changes))


def _with_cells_at(result: Result, places: Indices) -> Result:
    """The cells that a result lists, with the users at these places."""
    outliers = result.outliers and [
        replace(each, indices=each.indices and [int(places[each.indices[0]]), *each.indices[1:]])
        for each in result.outliers
        if each.indices is None or places[each.indices[0]] >= 0
    ]
    if (suggestions := result.suggestions) is not None:
        cells = np.column_stack([places[suggestions.indices[:, 0]], suggestions.indices[:, 1:]])
        suggestions = Suggestions.of(cells[cells[:, 0] >= 0], result.modes)
    report = result.report
    if result.training.variables == 0:
        users = served_of(result).axes[0]
        report = replace(report, variables=[v for v in report.variables if users.find(str(v.label)) >= 0])
    return derived(result, outliers=outliers, suggestions=suggestions, report=report)


def _of_some(timelines: Timelines, kept: Mask) -> Timelines:
    own = np.repeat(kept, sizes := np.diff(timelines.starts))
    columns = timelines.items, timelines.steps, timelines.ages, timelines.strengths
    return Timelines(np.append(0, np.cumsum(sizes[kept])), *(each[own] for each in columns))  # type: ignore[arg-type]


def _habits_with(habits: Habits, mode: int, count: int) -> Habits:
    if mode == 0:
        starts = _padded(habits.timelines.starts, count, len(habits.timelines.items))
        return replace(habits, timelines=replace(habits.timelines, starts=starts))
    tables: dict[str, Any] = {
        name: Neighbours(_padded(each.items, count, 0), _padded(each.strengths, count, 0))
        for name, each in vars(habits).items()
        if isinstance(each, Neighbours)
    }
    return replace(habits, lately=_padded(habits.lately, count, 0), **tables)


def _padded(array: np.ndarray, count: int, row: Any) -> np.ndarray:
    return np.concatenate([array, np.full((count, *array.shape[1:]), row, array.dtype)])
