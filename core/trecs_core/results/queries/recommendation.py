"""The best labels of one mode, given labels of the others."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np

from trecs_core.base.arrays import Floats, Indices
from trecs_core.base.checks import whole_number
from trecs_core.base.errors import InputError, pointer_to, shorten
from trecs_core.results.labels import label_of
from trecs_core.results.queries.axis import AVERAGE, Axis
from trecs_core.results.queries.fold_in import folded_row, read_history
from trecs_core.results.queries.served import Served


@dataclass(frozen=True)
class Recommendation:
    id: str
    score: float


@dataclass(frozen=True)
class Recommendations:
    """The best labels first, and the modes in which the query had a label that was never seen."""

    items: list[Recommendation]
    unknown: list[str]


def recommend(
    served: Served,
    given: Mapping[str, Any],
    target: str | None,
    n: int,
    candidates: Iterable[Any] | None,
    exclude: Iterable[Any],
    exclude_seen: bool,
    history: Any,
) -> Recommendations:
    n, place = whole_number(n, "/n", low=1), served.locate(given, "/given")
    mode, past = _target_mode(served, target, place), read_history(served, history)
    axis, unknown = served.axes[mode], {*served.unknown_in(place), *past.unknown}
    if mode == 0 and len(history):
        raise InputError.at("/history", "describes one user, so the target cannot be the users")
    rows = {k: each.row(place.get(k, AVERAGE)) for k, each in enumerate(served.axes) if k != mode}
    excluded = set(_labels(exclude, "/exclude"))
    # An empty context is a level of the model, but nothing that could be recommended.
    barred = [np.array([index for label in (None, *excluded) if (index := axis.find(label)) != AVERAGE], int)]
    if exclude_seen and mode < 2:
        barred += [served.seen_with(1 - mode, place.get(1 - mode, AVERAGE)), past.cells[:, 1]]
    with np.errstate(over="ignore", invalid="ignore"):
        if len(past.values):
            rows[0] = folded_row(served, place.get(0, AVERAGE), past)
        loading = reduce(np.multiply, rows.values(), served.model.weights)
        if not np.isfinite(loading).all():
            raise InputError.at("/history", "has values too large to compute with")
    if candidates is None:
        items = _best_of_all(axis, loading, np.concatenate(barred), n)
    else:
        labels = [label for label in _labels(candidates, "/candidates") if label not in excluded]
        indices = np.array([axis.find(label) for label in labels], int)
        unknown |= {mode} if any(map(axis.is_unknown, indices)) else set()
        allowed = np.flatnonzero(~np.isin(indices, np.concatenate(barred)))
        items = _best(axis.rows(indices[allowed]) @ loading, n, lambda place: labels[allowed[place]])
    return Recommendations(items, [served.axes[each].name for each in sorted(unknown)])


def _target_mode(served: Served, target: str | None, place: Mapping[int, int]) -> int:
    mode = 1 if target is None else served.mode_named(target, "/target")
    if mode is None:
        raise InputError.at("/target", served.unknown_mode(target))
    if mode in place:
        name = served.axes[mode].name
        detail = (
            f"{shorten(name)!r} is the target, so it cannot be given too; list its labels in `candidates`"
        )
        raise InputError.at(pointer_to("given", name), detail)
    return mode


def _labels(cells: Iterable[Any], pointer: str) -> list[str]:
    """Each label once, in the given order."""
    if isinstance(cells, str | bytes) or not isinstance(cells, Iterable):
        raise InputError.at(pointer, "must be a list of labels")
    labels = dict.fromkeys(label_of(cell, f"{pointer}/{place}") for place, cell in enumerate(cells))
    return [label for label in labels if label is not None]


def _best_of_all(axis: Axis, loading: Floats, barred: Indices, n: int) -> list[Recommendation]:
    """The best labels of the whole mode. Rough scores rule most out, and the rest are scored in full."""
    rough, error = axis.rough_scores(loading)
    rough[barred] = -np.inf
    least = np.partition(rough, -n)[-n] - 2 * error if n < len(rough) else -np.inf
    shortlist = np.flatnonzero(rough >= least if least > -np.inf else rough > least)
    return _best(axis.factor[shortlist] @ loading, n, lambda place: str(axis.label(shortlist[place])))


def _best(scores: Floats, n: int, label_at: Callable[[int], str]) -> list[Recommendation]:
    """The `n` highest scores with their labels. Equal scores keep their order."""
    places = np.argsort(-scores, kind="stable")[:n]
    return list(map(Recommendation, map(label_at, places.tolist()), scores[places].tolist()))
