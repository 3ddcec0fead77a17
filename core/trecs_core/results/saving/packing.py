"""A result without its report, as the parts of an archive. Any part but λ and the factors may lack."""

from dataclasses import fields, replace
from typing import Any

import numpy as np

from trecs_core.results.features import Feature
from trecs_core.results.labels import Mode
from trecs_core.results.model import Model
from trecs_core.results.preferences import FoldIn, Scale, TunedSettings
from trecs_core.results.queries.records import record_of
from trecs_core.results.report import Outlier, Report
from trecs_core.results.result import Result
from trecs_core.results.saving.logs import events_of, habits_of, stored_events, stored_habits
from trecs_core.results.scatter import Scatter
from trecs_core.results.suggestions import Suggestions
from trecs_core.results.training import Objective, PredictiveVariance, Training

_PLAIN = {"objective": Objective, "scatter": Scatter}


def parts_of(result: Result) -> dict[str, Any]:
    # In the archive, `training` is called "usage", its variance "spread", and its `fold_in` "taste".
    usage = dict(vars(result.training))
    usage["spread"] = (variance := usage.pop("variance")) and vars(variance)
    usage["bounds"] = (bounds := usage["bounds"]) and np.array(bounds, float)  # JSON has no infinity
    usage["features"] = [_known(Feature, vars(each)) for each in usage["features"]]
    usage["taste"] = (fold_in := usage.pop("fold_in")) and _stored_fold_in(fold_in)
    usage["habits"] = (habits := usage["habits"]) and stored_habits(habits)
    usage["events"] = stored_events(usage["events"])
    usage |= {name: usage[name] and vars(usage[name]) for name in _PLAIN}
    parts: dict[str, Any] = {"weights": result.weights, "factors": result.factors, "usage": usage}
    if result.outliers is not None:
        parts["outliers"] = np.array(
            [(each.measurement, each.position) for each in result.outliers], np.int64
        )
        parts["outlier_cells"] = _stored_cells(result.outliers)
    if result.modes is not None:
        parts["modes"] = list(map(vars, result.modes))
    if result.suggestions is not None:
        parts["suggestions"] = result.suggestions.indices
    return parts


def result_of(parts: dict[str, Any], report: Report) -> Result:
    modes = [Mode(**_known(Mode, each)) for each in parts["modes"]] if "modes" in parts else None
    outliers = _outliers(parts, modes) if "outliers" in parts else None
    usage = parts.get("usage", {})
    variance = usage.get("spread") and PredictiveVariance(**_known(PredictiveVariance, usage["spread"]))
    inner: dict[str, Any] = {
        "variance": variance,
        "bounds": None if usage.get("bounds") is None else tuple(map(float, usage["bounds"])),
        "features": [Feature(**_known(Feature, each)) for each in usage.get("features", ())],
        "fold_in": usage.get("taste") and _fold_in(usage["taste"]),
        "habits": usage.get("habits") and habits_of(usage["habits"]),
        "events": events_of(usage.get("events")),
    }
    inner |= {name: usage.get(name) and kind(**_known(kind, usage[name])) for name, kind in _PLAIN.items()}
    training = Training(**_known(Training, usage) | inner)
    suggestions = Suggestions.of(parts["suggestions"], modes) if "suggestions" in parts else None
    model = Model(parts["weights"], parts["factors"])
    return Result(model, report, outliers, modes, training, suggestions=suggestions)


def _stored_cells(outliers: list[Outlier]) -> dict[str, Any]:
    """Those that are single cells, with their rows in the list. Their records follow from the labels."""
    cells = {row: each for row, each in enumerate(outliers) if each.indices is not None}
    return {
        "rows": np.array(list(cells), np.int64),
        "indices": np.array([each.indices for each in cells.values()], np.int64),
        "numbers": np.array([(each.value, each.expected) for each in cells.values()], float),
    }


def _outliers(parts: dict[str, Any], modes: list[Mode] | None) -> list[Outlier]:
    outliers = [Outlier(*row) for row in parts["outliers"].tolist()]
    if cells := parts.get("outlier_cells"):
        columns = (cells[name].tolist() for name in ("rows", "indices", "numbers"))
        for row, indices, (value, expected) in zip(*columns, strict=True):
            record = record_of(indices, modes) if modes else None
            outliers[row] = replace(
                outliers[row], indices=indices, record=record, value=value, expected=expected
            )
    return outliers


def _stored_fold_in(fold_in: FoldIn) -> dict[str, Any]:
    stored = vars(fold_in) | {"settings": vars(fold_in.settings), "scale": vars(fold_in.scale)}
    stored["liking_unit"] = stored.pop("preference_unit")
    return stored


def _fold_in(stored: dict[str, Any]) -> FoldIn:
    settings = stored["settings"] | {key: tuple(stored["settings"][key]) for key in ("lifts", "shifts")}
    inner: dict[str, Any] = {
        "settings": TunedSettings(**_known(TunedSettings, settings)),
        "scale": Scale(**_known(Scale, stored["scale"])),
        "preference_unit": stored["liking_unit"],
    }
    return FoldIn(**_known(FoldIn, stored) | inner)


def _known(kind: Any, stored: dict[str, Any]) -> dict[str, Any]:
    """A later release may add parts without changing the format."""
    return {field.name: stored[field.name] for field in fields(kind) if field.name in stored}
