"""A ranking's lists for the users of some test rows, and how high they have those users' items."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from trecs_core.base.arrays import Floats, Indices, RowNumbers, Singles
from trecs_core.base.errors import InputError, shorten
from trecs_core.evaluation.lists.scoring import MEASURES
from trecs_core.evaluation.measures import ndcg
from trecs_core.evaluation.rivals import LIST_RIVALS
from trecs_core.evaluation.settings import LISTS
from trecs_core.goals.ranking.advice import untested_context
from trecs_core.results.habits import Neighbours
from trecs_core.results.labels import label_of
from trecs_core.results.preferences import netted
from trecs_core.results.queries.axis import AVERAGE
from trecs_core.results.queries.bonus import past_of
from trecs_core.results.queries.history import cell_of, labels_in, read_history, weighed_values
from trecs_core.results.queries.recommendation import answers, question
from trecs_core.results.queries.search import highest
from trecs_core.results.queries.served import Served
from trecs_core.results.report import LIST_LENGTH, Report, Rival
from trecs_core.results.timelines import Pasts

_AT_A_TIME = 256


@dataclass(frozen=True)
class _Query:
    """The labels of the items that are `right` need not be the model's."""

    given: Mapping[str, str | None]
    right: Sequence[str]
    cart: Sequence[str] = ()


@dataclass(frozen=True)
class _Counted:
    popularity: Floats
    lately: Singles
    transitions: Neighbours
    together: Neighbours


@dataclass(frozen=True)
class _Asked:
    past: Pasts
    cells: RowNumbers = field(default_factory=lambda: np.zeros((1, 1), np.int32))

    def pasts(self, some: slice) -> Pasts:
        return self.past


def scored_lists(
    served: Served, report: Report, records: Sequence[Mapping[str, Any]], places: Sequence[Mapping[int, int]]
) -> tuple[list[Rival], int]:
    """The rivals, and the count of right items in the lists of new ones."""
    by_kind, counted, rivals = _queries(served, report, records, places), _counted(served), list[Rival]()
    is_ordered = bool(counted.transitions.items.size)
    for kind, queries in by_kind.items():
        names = [
            n for n, each in LIST_RIVALS.items() if kind == each.KIND and (is_ordered or not each.NEEDS_TIMES)
        ]
        if queries and names:
            ours, *theirs = _ndcgs(queries, list(_lists(served, counted, kind, queries, names)))
            rivals += [
                Rival(name, MEASURES[kind], each, ours) for name, each in zip(names, theirs, strict=True)
            ]
    if not rivals:
        raise InputError.at("/records", "has no row that counts as a choice, so no list could be right")
    return rivals, sum(len(each.right) for each in by_kind["new"])


def _queries(
    served: Served, report: Report, records: Sequence[Mapping[str, Any]], places: Sequence[Mapping[int, int]]
) -> dict[str, list[_Query]]:
    """One for each user and context, and one for each basket, of which the first few items are the cart."""
    users, items = served.axes[:2]
    contexts = {k: each for k, each in enumerate(served.axes[2:], 2) if _is_tested(each.name, report)}
    basket = report.columns and (report.columns.basket or report.columns.timestamp)
    chosen, baskets = defaultdict[Any, list[str]](list), defaultdict[Any, list[str]](list)
    for row, (user, item) in _choices(served, records, places):
        known = (
            (contexts[k], at) for k, at in sorted(places[row].items()) if k in contexts and at != AVERAGE
        )
        given = (users.name, user), *((axis.name, axis.label(index)) for axis, index in known)
        chosen[given].append(item)
        if basket and (label := label_of(cell_of(records[row], basket))) is not None:
            baskets[given, label].append(item)
    found: dict[str, list[_Query]] = {kind: [] for kind in MEASURES}
    random = np.random.default_rng(0)
    for given, own in chosen.items():
        seen = set(served.seen_with(0, users.find(given[0][1])).tolist())
        found["all"].append(_Query(dict(given), distinct := list(dict.fromkeys(own))))
        found["new"].append(_Query(dict(given), [each for each in distinct if items.find(each) not in seen]))
    for (given, _), own in baskets.items():
        random.shuffle(distinct := sorted(set(own)))
        size = min(LISTS.cart, len(distinct) - 1)
        found["basket"] += [_Query(dict(given), distinct[size:], distinct[:size])] * bool(size)
    for kind, queries in found.items():
        queries = [each for each in queries if each.right]
        found[kind] = [queries[k] for k in np.sort(random.permutation(len(queries))[: LISTS.queries[1]])]
    return found


def _is_tested(context: str, report: Report) -> bool:
    return untested_context(context) not in report.warnings


def _choices(
    served: Served, records: Sequence[Mapping[str, Any]], places: Sequence[Mapping[int, int]]
) -> Iterator[tuple[int, tuple[str, str]]]:
    """The rows that the fit would take as liked, each with the labels of its user and item."""
    pairs = []
    for row, record in enumerate(records):
        user, item = (labels_in(served, mode, [record]) for mode in (0, 1))
        if 0 not in places[row] or not item:
            names = " and ".join(repr(shorten(each.name)) for each in served.axes[:2])
            raise InputError.at(f"/records/{row}", f"needs a label for {names}")
        pairs.append((user[0] if user else "", item[0]))
    assert served.training.fold_in is not None
    scale, numbers = served.training.fold_in.scale, {pair: k for k, pair in enumerate(pairs)}
    values, _ = weighed_values(served, records, [f"/records/{row}" for row in range(len(records))])
    if not scale.are_ratings:
        values = netted(np.nan_to_num(values, nan=scale.unit), np.array([numbers[each] for each in pairs]))
    return ((row, pairs[row]) for row in np.flatnonzero(scale.are_liked(values)).tolist() if pairs[row][0])


def _counted(served: Served) -> _Counted:
    """A ranking without habits has only its pairs."""
    length, habits = served.model.shape[1], served.training.habits
    if habits is None:
        popularity = np.bincount(served.chosen_pairs % length, minlength=length)
        none = Neighbours(np.zeros((length, 0), np.int32), np.zeros((length, 0), np.float32))
        return _Counted(popularity.astype(float), popularity.astype(np.float32), none, none)
    popularity = np.bincount(np.unique(habits.timelines.pairs(length)) % length, minlength=length)
    return _Counted(popularity.astype(float), habits.lately, habits.transitions, habits.together)


def _lists(
    served: Served, counted: _Counted, kind: str, queries: Sequence[_Query], rivals: Sequence[str]
) -> Iterator[list[list[str | None]]]:
    """For each query, the result's list and then each rival's."""
    users, items = served.axes[:2]
    seen, no_history = "exclude" if kind == "new" else "include", read_history(served, (), ())
    for first in range(0, len(queries), _AT_A_TIME):
        some = queries[first : first + _AT_A_TIME]
        asked = [question(served, each.given, basket=each.cart, seen=seen, n=LIST_LENGTH) for each in some]
        for query, own, answer in zip(some, asked, answers(served, asked), strict=True):
            cart: Indices = np.array([k for k in map(items.find, query.cart) if k != AVERAGE], np.int64)
            past = _Asked(past_of(served, users.find(query.given[users.name]), no_history, cart))
            lists: list[list[str | None]] = [[each.id for each in answer.items]]
            for name in rivals:
                [scores] = LIST_RIVALS[name].scores(counted, past)(slice(None))
                scores[own.selection.barred] = -np.inf
                best = highest(scores, LIST_LENGTH)
                lists.append(list(map(items.label, best[scores[best] > -np.inf].tolist())))
            yield lists


def _ndcgs(queries: Sequence[_Query], lists: Sequence[list[list[str | None]]]) -> list[float]:
    starts, means = np.cumsum([0, *(len(each.right) for each in queries)]), []
    for own in zip(*lists, strict=True):
        wanted = ((shown, item) for shown, query in zip(own, queries, strict=True) for item in query.right)
        places = [shown.index(item) if item in shown else LIST_LENGTH for shown, item in wanted]
        means.append(float(ndcg(np.array(places), starts, LIST_LENGTH).mean()))
    return means
