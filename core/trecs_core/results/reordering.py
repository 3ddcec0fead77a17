"""The same fit of values or components, with its indices in another order."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from trecs_core.base.arrays import Indices
from trecs_core.results.labels import Mode
from trecs_core.results.model import Model
from trecs_core.results.queries.records import record_of
from trecs_core.results.report import Outlier
from trecs_core.results.result import Result
from trecs_core.results.suggestions import Suggestions
from trecs_core.results.training import Training


def reordered(result: Result, places: Sequence[Indices], modes: Sequence[Mode]) -> Result:
    """Index i of mode k was `places[k][i]`, and gets its label from `modes`. A forecast's steps stay last."""
    assert result.modes is not None
    pairs = list(zip(modes, result.modes, strict=True))
    labelled = [Mode(new.name, [*new.labels, *old.labels[len(new.labels) :]]) for new, old in pairs]
    orders = [np.r_[own, len(own) : n] for own, n in zip(places, result.model.shape, strict=True)]
    moves = list(map(np.argsort, orders))

    def moved(cells: Any) -> Indices:
        return np.stack([move[np.asarray(cells)[..., k]] for k, move in enumerate(moves)], axis=-1)

    def outlier(old: Outlier) -> Outlier:
        cell = moved(old.indices).tolist()
        return replace(old, indices=cell, record=record_of(cell, labelled))

    report, training, suggestions = result.report, result.training, result.suggestions
    if (mode := training.variables) is not None:
        found = {each.label: each for each in report.variables}
        labels = zip((result.modes[mode].labels[k] for k in orders[mode]), labelled[mode].labels, strict=True)
        variables = [replace(found[old], label=new) for old, new in labels if old in found]
        report = replace(report, variables=variables)
    return Result(
        Model(result.weights, _rows(result.factors, orders)),
        report,
        result.outliers and list(map(outlier, result.outliers)),
        labelled,
        _training(training, orders, moves),
        suggestions and Suggestions.of(moved(suggestions.indices), labelled),
    )


def _training(training: Training, orders: list[Indices], moves: list[Indices]) -> Training:
    def cells(array: Any) -> Any:
        return None if array is None else array[np.ix_(*orders)]

    parts = {name: _rows(getattr(training, name), orders) for name in ("counts", "residuals", "deviations")}
    if training.pairs is not None:
        first, second = np.divmod(training.pairs, width := len(orders[1]))
        parts["pairs"] = np.sort(moves[0][first] * width + moves[1][second])
    if training.floors is not None and training.variables is not None:
        parts["floors"] = training.floors[orders[training.variables]]
    if (old := training.variance) is not None:
        seen, unseen, noise = _rows(old.seen, orders), _rows(old.unseen, orders), old.noise[orders[0]]
        parts["variance"] = replace(old, noise=noise, seen=seen, unseen=unseen, cells=cells(old.cells))
    return replace(training, **parts, given=cells(training.given))


def _rows(tables: Sequence[Any] | None, orders: list[Indices]) -> Any:
    return tables and [table[order] for table, order in zip(tables, orders, strict=True)]
