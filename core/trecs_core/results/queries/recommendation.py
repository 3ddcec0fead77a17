"""The best labels of one mode, given labels of the others."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import reduce
from inspect import signature
from typing import Any

import numpy as np

from trecs_core.base.arrays import Floats, Indices
from trecs_core.base.checks import one_of, sequence
from trecs_core.base.errors import Fault, InputError, pointer_to, shorten, unknown_name
from trecs_core.results.labels import distinct_labels
from trecs_core.results.queries.axis import AVERAGE
from trecs_core.results.queries.bonus import Bonus
from trecs_core.results.queries.fold_in import folded_row
from trecs_core.results.queries.history import History, labels_in, read_history
from trecs_core.results.queries.reasons import Grounds
from trecs_core.results.queries.search import RowSearch, Wish
from trecs_core.results.queries.selection import Choosing, Recommendation, Selection, unknown_labels
from trecs_core.results.queries.served import Served
from trecs_core.results.report import Advice

SEEN = ("exclude", "include", "only")
_AT_A_TIME = 256  # queries of a batch that are held at once
_SPARE = 30  # further rows to find before a bonus is added; the more, the fewer others it can lift enough
_SPARE_FOR_QUOTAS = 100  # and before `at_most` takes some away
_BESIDE_A_CART = 0.1  # what the user's own row counts for, in a ranking that has no habits


@dataclass(frozen=True)
class Recommendations:
    """The best labels first, the modes in which the query had a label that was never seen, and warnings."""

    items: list[Recommendation]
    unknown: list[str]
    warnings: list[Advice] = field(default_factory=list)


@dataclass(frozen=True, eq=False)
class Question:
    """A checked query. A label of the `mode` scores its row times the `loading`, plus any `bonus`."""

    mode: int
    loading: Floats
    bonus: Bonus | None
    selection: Selection
    unknown: list[str]
    warnings: list[Advice]
    grounds: Grounds | None

    @property
    def depth(self) -> int:
        """How many of the best to look at."""
        return self.selection.stop + (0 if self.selection.quotas is None else _SPARE_FOR_QUOTAS)

    @property
    def wish(self) -> Wish:
        count = self.depth + (0 if self.bonus is None else _SPARE)
        return Wish(self.loading, count, self.selection.barred, self.selection.allowed)


def question(
    served: Served,
    given: Mapping[str, Any] | None = None,
    target: str | None = None,
    exclude_seen: bool | None = None,
    history: Any = (),
    basket: Any = (),
    seen: str | None = None,
    explain: bool = False,
    **choosing: Any,
) -> Question:
    served.training.need("habits")
    place = served.locate(given or {}, "/given")
    mode = _target_mode(served, target, place)
    past = read_history(served, history, labels_in(served, 0, [given or {}]))
    if explain and mode != 1:
        raise InputError.at("/explain", f"is for lists of {shorten(served.axes[1].name)!r}; leave it out")
    if mode == 0 and len(history):
        raise InputError.at("/history", "describes one user, so the target cannot be the users")
    axis, user, (cart, strangers) = served.axes[mode], place.get(0, AVERAGE), _cart(served, mode, basket)
    seen = _wish_for_seen(seen, exclude_seen, has_basket=bool(len(cart) or strangers))
    barred, only = [cart], None
    if mode < 2 and seen != "include":
        trained = served.seen_with(1 - mode, place.get(1 - mode, AVERAGE))
        own = np.append(trained, past.cells[past.are_seen, 1])
        barred, only = ([cart], own) if seen == "only" else ([cart, own], None)
    selection = Selection(axis, Choosing(**choosing), barred, only)
    rows = {k: each.row(place.get(k, AVERAGE)) for k, each in enumerate(served.axes) if k != mode}
    if len(past.values):
        rows[0] = folded_row(served, user, past)
    if len(cart) and served.training.habits is None:  # the cart leads as a visitor's history would
        rows[0] = _BESIDE_A_CART * rows[0] + folded_row(served, AVERAGE, History.of_items(served, cart))
    loading = reduce(np.multiply, rows.values(), served.model.weights)
    kind = "basket" if len(cart) else "new" if seen == "exclude" else "all"
    unknown = {*served.unknown_in(place), *past.unknown, *[mode] * bool(selection.unknown or strangers)}
    warnings = [
        *past.warnings,
        *selection.warnings,
        *unknown_labels(axis, selection.unknown, "candidates", "Each scores as the average label."),
        *unknown_labels(axis, strangers, "basket", "Those were skipped."),
        *served.feature_advice([given or {}]),
    ]
    bonus = Bonus.of(served, kind, user, past, cart) if mode == 1 else None
    names, grounds = [served.axes[k].name for k in sorted(unknown)], None
    if explain:
        row = rows.pop(0)
        grounds = Grounds(
            user, past, cart, row, reduce(np.multiply, rows.values(), served.model.weights), bonus
        )
    return Question(mode, loading, bonus, selection, names, warnings, grounds)


def answers(served: Served, questions: Sequence[Question]) -> list[Recommendations]:
    """Those that rank the whole of one mode share their passes over it."""
    items: dict[Question, list[Recommendation]] = {}
    for mode in {each.mode for each in questions if each.selection.candidates is None}:
        own = [each for each in questions if each.mode == mode and each.selection.candidates is None]
        search = served.axes[mode].search
        for each, best in zip(own, search.best([each.wish for each in own]), strict=True):
            items[each] = each.selection.page(*_listed(search, each, best))
    for each in (each for each in questions if each not in items):
        (indices, labels), axis = each.selection.eligible(), served.axes[each.mode]
        scores = axis.rows(indices) @ each.loading
        if each.bonus is not None:
            scores = scores + each.bonus.unit(each.loading) * axis.with_average(each.bonus.scores())[indices]
        items[each] = each.selection.best_of(indices, labels, scores)
    for each in questions:
        if each.grounds is not None:
            indices = np.array([served.axes[1].find(item.id) for item in items[each]], np.int64)
            reasons = zip(items[each], each.grounds.reasons(served, indices), strict=True)
            items[each] = [replace(item, because=because) for item, because in reasons]
    return [Recommendations(items[each], each.unknown, each.warnings) for each in questions]


def _listed(search: RowSearch, asked: Question, best: tuple[Indices, Floats]) -> tuple[Indices, Floats]:
    """From the answer to its wish. While quotas leave the list short, it searches what they still allow."""
    wish, selection, bonus = asked.wish, asked.selection, asked.bonus
    indices, scores = np.zeros(0, np.int64), np.zeros(0)
    while True:
        if bonus is not None:
            best = search.with_bonus(
                wish, *best, bonus.scores(), float(bonus.unit(wish.loading)), asked.depth
            )
        places = selection.admitted(best[0], selection.stop - len(indices))
        indices, scores = np.append(indices, best[0][places]), np.append(scores, best[1][places])
        if selection.quotas is None or len(indices) == selection.stop or len(best[0]) < asked.depth:
            return indices, scores
        is_open = selection.quotas.is_open
        wish = replace(wish, allowed=is_open if wish.allowed is None else wish.allowed & is_open)
        [best] = search.best([wish])


_FIELDS = [*list(signature(question).parameters)[1:-1], *signature(Choosing).parameters]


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


def _cart(served: Served, mode: int, basket: Any) -> tuple[Indices, list[str]]:
    """The items of a basket that the model knows, and the labels of the others."""
    items = served.axes[1]
    found = {label: items.find(label) for label in distinct_labels(basket, "/basket")}
    if found and (mode != 1 or served.training.fold_in is None):
        raise InputError.at("/basket", "is for the items of a ranking")
    known = {label: index for label, index in found.items() if not items.is_unknown(index)}
    return np.array(list(known.values()), np.int64), [label for label in found if label not in known]


def _wish_for_seen(seen: Any, exclude_seen: bool | None, has_basket: bool) -> str:
    implied = None if exclude_seen is None else "exclude" if exclude_seen else "include"
    if seen is None:
        return implied or ("include" if has_basket else "exclude")
    seen = one_of("seen", seen, SEEN)
    if implied not in (None, "exclude" if seen == "exclude" else "include"):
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
