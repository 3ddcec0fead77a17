"""The best labels of one mode, given labels of the others."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import reduce
from inspect import signature
from typing import Any

import numpy as np

from trecs_core.base.arrays import Floats
from trecs_core.base.checks import one_of, sequence
from trecs_core.base.errors import Fault, InputError, pointer_to, shorten, unknown_name
from trecs_core.results.queries.axis import AVERAGE
from trecs_core.results.queries.fold_in import folded_row
from trecs_core.results.queries.history import read_history
from trecs_core.results.queries.search import Wish
from trecs_core.results.queries.selection import Recommendation, Selection, distinct_labels, unknown_labels
from trecs_core.results.queries.served import Served
from trecs_core.results.report import Advice

SEEN = ("exclude", "include", "only")
_AT_A_TIME = 256  # queries of a batch that are held at once


@dataclass(frozen=True)
class Recommendations:
    """The best labels first, the modes in which the query had a label that was never seen, and warnings."""

    items: list[Recommendation]
    unknown: list[str]
    warnings: list[Advice] = field(default_factory=list)


@dataclass(frozen=True, eq=False)
class Question:
    """A checked query. The score of a label of the `mode` is its row times the `loading`."""

    mode: int
    loading: Floats
    selection: Selection
    unknown: list[str]
    warnings: list[Advice]


def question(
    served: Served,
    given: Mapping[str, Any] | None = None,
    target: str | None = None,
    n: int = 10,
    offset: int = 0,
    candidates: Any = None,
    exclude: Any = (),
    where: Any = None,
    exclude_seen: bool | None = None,
    history: Any = (),
    basket: Any = (),
    seen: str | None = None,
) -> Question:
    place = served.locate(given or {}, "/given")
    mode, past = _target_mode(served, target, place), read_history(served, history, [given or {}])
    if mode == 0 and len(history):
        raise InputError.at("/history", "describes one user, so the target cannot be the users")
    cart = distinct_labels(basket, "/basket")
    if cart and (mode != 1 or served.training.fold_in is None):
        raise InputError.at("/basket", "is for the items of a ranking")
    seen, own, barred = _wish_for_seen(seen, exclude_seen, bool(cart)), None, []
    if mode < 2:
        own = np.append(served.seen_with(1 - mode, place.get(1 - mode, AVERAGE)), past.cells[:, 1])
        barred = [own] * (seen == "exclude")
    known = np.array([k for label in cart if (k := served.axes[1].find(label)) != AVERAGE], np.int64)
    only = own if seen == "only" else None
    selection = Selection(
        axis := served.axes[mode], n, offset, candidates, exclude, where, [*barred, known], only
    )
    rows = {k: each.row(place.get(k, AVERAGE)) for k, each in enumerate(served.axes) if k != mode}
    if len(past.values):
        rows[0] = folded_row(served, place.get(0, AVERAGE), past)
    unknown = {*served.unknown_in(place), *past.unknown, *[mode] * bool(selection.unknown)}
    mistyped = unknown_labels(axis, selection.unknown, "candidates", "Each scores as the average label.")
    return Question(
        mode,
        reduce(np.multiply, rows.values(), served.model.weights),
        selection,
        [served.axes[each].name for each in sorted(unknown)],
        [*past.warnings, *selection.warnings, *mistyped],
    )


def answers(served: Served, questions: Sequence[Question]) -> list[Recommendations]:
    """Those that rank the whole of one mode share their passes over it."""
    items: dict[Question, list[Recommendation]] = {}
    for mode in {each.mode for each in questions if each.selection.candidates is None}:
        own = [each for each in questions if each.mode == mode and each.selection.candidates is None]
        wishes = [Wish(q.loading, q.selection.stop, q.selection.barred, q.selection.allowed) for q in own]
        found = zip(own, served.axes[mode].search.best(wishes), strict=True)
        items |= {each: each.selection.page(*best) for each, best in found}
    for each in (each for each in questions if each not in items):
        indices, labels = each.selection.eligible()
        scores = served.axes[each.mode].rows(indices) @ each.loading
        items[each] = each.selection.best_of(indices, labels, scores)
    return [Recommendations(items[each], each.unknown, each.warnings) for each in questions]


_FIELDS = list(signature(question).parameters)[1:]


def batch_answers(served: Served, queries: Any) -> Iterator[Recommendations]:
    queries = sequence(queries, "/queries")
    for first in range(0, len(queries), _AT_A_TIME):
        numbered = enumerate(queries[first : first + _AT_A_TIME], first)
        yield from answers(served, [_numbered(served, number, query) for number, query in numbered])


def _numbered(served: Served, number: int, query: Any) -> Question:
    try:
        if not isinstance(query, Mapping):
            raise InputError.at("", "must be an object, with the fields of `recommend`")
        for name in query.keys() - _FIELDS:
            raise InputError.at(pointer_to(name), unknown_name("field", name, _FIELDS))
        return question(served, **query)
    except InputError as error:
        raise InputError(Fault(f"/queries/{number}{f.pointer}", f.detail) for f in error.faults) from None


def _wish_for_seen(seen: Any, exclude_seen: bool | None, has_basket: bool) -> str:
    implied = None if exclude_seen is None else "exclude" if exclude_seen else "include"
    if seen is None:
        return implied or ("include" if has_basket else "exclude")
    if implied not in (None, "exclude" if one_of("seen", seen, SEEN) == "exclude" else "include"):
        raise InputError.at("/seen", "contradicts `exclude_seen`; leave one out")
    return str(seen)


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
