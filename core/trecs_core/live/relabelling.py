"""A result with fewer or more labels in one mode."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import compress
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
from trecs_core.tables.columns import named_roles


def derived(result: Result, later: Later | None = None, **changes: Any) -> Result:
    """As `replace`, but it keeps what queries have worked out of the factors that stay."""
    served = served_of(new := replace(result, **changes))
    served.take_over(served_of(result))
    served.later = later
    return new


def users_mode(result: Result) -> int | None:
    """The mode that is named as users are, or else the first. A grid of quantities may have none."""
    names = [mode.name for mode in result.modes or ()]
    if (named := named_roles(names)[0]) is not None and names.index(named) != result.training.time:
        return names.index(named)
    return 0 if names and may_grow(result, 0) else None


def without_labels(result: Result, mode: int, are_gone: Mask) -> Result:
    """Nothing of theirs is left but their share in the other modes' rows and counts."""
    if result.modes is None or not are_gone.any():
        return result
    training, kept = result.training, ~are_gone
    places = np.where(kept, np.cumsum(kept) - 1, -1)
    labels = list(compress(result.modes[mode].labels, kept))
    changes: dict[str, Any] = {
        "features": [each.moved(places) if each.mode == mode else each for each in training.features],
        "given": None if training.given is None else training.given.compress(kept, mode),
    }
    if mode < 2 and training.pairs is not None:
        pairs = np.column_stack(np.divmod(training.pairs, items := result.model.shape[1]))
        pairs[:, mode] = places[pairs[:, mode]]
        changes["pairs"] = pairs[pairs[:, mode] >= 0] @ (len(labels) if mode else items, 1)
    if mode < 2 and training.habits is not None:
        changes["habits"] = _habits_without(training.habits, mode, places)
    if mode == 1 and (fold_in := training.fold_in) is not None:
        changes["fold_in"] = replace(fold_in, item_scales=fold_in.item_scales[kept])
    if mode == training.variables and training.floors is not None:
        changes["floors"] = training.floors[kept]
    if training.variance is not None and (cells := training.variance.cells) is not None:
        changes["variance"] = replace(training.variance, cells=cells.compress(kept, mode))
    return _with_cells_at(_changed(result, mode, labels, lambda array, _: array[kept], changes), mode, places)


def may_grow(result: Result, mode: int) -> bool:
    """A grid has a number for every cell, and a variable has its own unit. Neither can be made up."""
    training, variance = result.training, result.training.variance
    is_grid = training.given is not None or (variance is not None and variance.cells is not None)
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
    result: Result,
    mode: int,
    labels: list[str | None],
    change: Callable[[Any, Any], Any],
    changes: dict[str, Any],
) -> Result:
    """`change` takes an array with a row for each label, and the row of a new label."""
    axis, training, modes = served_of(result).axes[mode], result.training, list(result.modes or ())

    def in_mode(arrays: Sequence[Any], fill: Any = None) -> list[Any]:
        own = change(arrays[mode], axis.average(arrays[mode]) if fill is None else fill)
        return [*arrays[:mode], own, *arrays[mode + 1 :]]

    if (variance := changes.get("variance", training.variance)) is not None:
        changes["variance"] = replace(
            variance,
            noise=in_mode([variance.noise])[0] if mode == 0 else variance.noise,
            seen=in_mode(variance.seen),
            unseen=in_mode(variance.unseen),
        )
    if training.residuals is not None and training.deviations is not None:
        changes |= {name: in_mode(getattr(training, name), np.nan) for name in ("residuals", "deviations")}
    changes["counts"] = in_mode([each.counts for each in served_of(result).axes], 0)
    modes[mode], model = Mode(axis.name, labels), Model(result.weights, in_mode(result.factors))
    return derived(result, model=model, modes=modes, training=replace(training, **changes))


def _with_cells_at(result: Result, mode: int, places: Indices) -> Result:
    """The cells that a result lists, with that mode's indices at these places."""

    def moved(cell: list[int]) -> list[int]:
        return [*cell[:mode], int(places[cell[mode]]), *cell[mode + 1 :]]

    outliers = result.outliers and [
        replace(each, indices=each.indices and moved(each.indices))
        for each in result.outliers
        if each.indices is None or places[each.indices[mode]] >= 0
    ]
    if (suggestions := result.suggestions) is not None:
        cells = suggestions.indices.copy()
        cells[:, mode] = places[cells[:, mode]]
        suggestions = Suggestions.of(cells[cells[:, mode] >= 0], result.modes)
    report, axis = result.report, served_of(result).axes[mode]
    if mode == result.training.variables:
        report = replace(report, variables=[v for v in report.variables if axis.find(str(v.label)) >= 0])
    return derived(result, outliers=outliers, suggestions=suggestions, report=report)


def _habits_without(habits: Habits, mode: int, places: Indices) -> Habits:
    old, kept = habits.timelines, places >= 0
    stay = kept[old.items] if mode else np.repeat(kept, np.diff(old.starts))
    starts = np.append(0, np.cumsum(stay))[old.starts if mode else old.starts[np.append(kept, True)]]
    items = places.astype(np.int32)[old.items[stay]] if mode else old.items[stay]
    habits = replace(
        habits, timelines=Timelines(starts, items, old.steps[stay], old.ages[stay], old.strengths[stay])
    )
    if mode == 0:
        return habits
    moved, rows = places.clip(0).astype(np.int32), np.append(kept[habits.common], True)
    changes = _each_table(
        habits, lambda own: Neighbours(moved[own.items[kept]], (own.strengths * kept[own.items])[kept])
    )
    changes |= {"directions": habits.directions[rows], "embeddings": habits.embeddings[rows]}
    return replace(habits, lately=habits.lately[kept], common=moved[habits.common[rows[:-1]]], **changes)


def _each_table(habits: Habits, change: Callable[[Neighbours], Neighbours]) -> dict[str, Any]:
    return {name: change(each) for name, each in vars(habits).items() if isinstance(each, Neighbours)}


def _habits_with(habits: Habits, mode: int, count: int) -> Habits:
    if mode == 0:
        starts = _padded(habits.timelines.starts, count, len(habits.timelines.items))
        return replace(habits, timelines=replace(habits.timelines, starts=starts))
    tables = _each_table(
        habits, lambda own: Neighbours(_padded(own.items, count, 0), _padded(own.strengths, count, 0))
    )
    return replace(habits, lately=_padded(habits.lately, count, 0), **tables)


def _padded(array: np.ndarray, count: int, row: Any) -> np.ndarray:
    return np.concatenate([array, np.full((count, *array.shape[1:]), row, array.dtype)])
