"""Which labels of a mode a query may give, and what it is told of those that the model lacks."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import islice
from typing import Any

import numpy as np

from trecs_core.base.arrays import Floats, Indices, Mask
from trecs_core.base.checks import whole_number
from trecs_core.base.errors import listed, shorten
from trecs_core.results.labels import distinct_labels
from trecs_core.results.queries.axis import AVERAGE, Axis
from trecs_core.results.queries.rules import Filter, Quotas, named_features
from trecs_core.results.queries.search import highest
from trecs_core.results.report import UNLESS_NONE, Advice


@dataclass(frozen=True)
class Recommendation:
    """`features` has what `fields` asked for, and `because` the user's own items, if `explain` did."""

    id: str
    score: float
    features: dict[str, Any] | None = field(default=None, hash=False, metadata=UNLESS_NONE)
    because: list[str] | None = field(default=None, hash=False, metadata=UNLESS_NONE)


@dataclass(frozen=True)
class Choosing:
    """The fields that `recommend` and `similar` share, as they were given."""

    n: Any = 10
    offset: Any = 0
    candidates: Any = None
    exclude: Any = ()
    where: Any = None
    at_most: Any = None
    fields: Any = None


def unknown_labels(axis: Axis, labels: Sequence[object], field: str, outcome: str) -> list[Advice]:
    """The warning that names these labels, if there are any."""
    if not labels:
        return []
    detail = f"`{field}` has {listed(labels)}, which the model does not know as {shorten(axis.name)!r}."
    return [Advice("unknown_labels", f"{detail} {outcome}")]


class Selection:
    """Those fields, checked against one mode. It serves for one list.

    Attributes:
        stop: How many labels must be found, with those that `offset` skips.
        barred: The indices to leave out.
        allowed: Whether each index meets `where`, and is among any `only`; None for all.
        candidates: The labels to choose from, with their indices; None for all.
    """

    def __init__(
        self, axis: Axis, asked: Choosing, barred: Sequence[Indices], only: Indices | None = None
    ) -> None:
        self._axis, self._offset = axis, whole_number(asked.offset, "/offset")
        self.stop = self._offset + whole_number(asked.n, "/n", low=1)
        excluded = set(distinct_labels(asked.exclude, "/exclude"))
        # An empty context is a level of the model, but nothing that could be recommended.
        named = [index for label in (None, *excluded) if (index := axis.find(label)) != AVERAGE]
        self.barred = np.concatenate([np.array(named, np.int64), axis.hidden, *barred])
        conditions = Filter(axis, {} if asked.where is None else asked.where)
        self.allowed: Mask | None = conditions.allowed
        self.warnings = conditions.warnings
        if only is not None:
            is_among = np.zeros(len(axis.factor), bool)
            is_among[only] = True
            self.allowed = is_among if self.allowed is None else self.allowed & is_among
        self.quotas = None if asked.at_most is None else Quotas(axis, asked.at_most)
        self._fields = None if asked.fields is None else named_features(axis, asked.fields)
        self.candidates: dict[str, int] | None = None
        self.unknown: list[str] = []
        if asked.candidates is not None:
            labels = distinct_labels(asked.candidates, "/candidates")
            self.candidates = {label: axis.find(label) for label in labels if label not in excluded}
            self.unknown = [label for label, index in self.candidates.items() if axis.is_unknown(index)]

    def eligible(self) -> tuple[Indices, list[str] | None]:
        """The indices that may be given, AVERAGE among them for an unknown candidate; and those labels."""
        is_open = np.ones(len(self._axis.factor) + 1, bool)
        if self.allowed is not None:
            is_open[:AVERAGE], is_open[AVERAGE] = self.allowed, False
        is_open[self.barred] = False
        if self.candidates is None:
            return np.flatnonzero(is_open[:AVERAGE]), None
        kept = {label: index for label, index in self.candidates.items() if is_open[index]}
        return np.array(list(kept.values()), np.int64), list(kept)

    def admitted(self, ranked: Indices, most: int) -> Indices:
        """The places of the first indices that the quotas admit."""
        if (quotas := self.quotas) is None:
            return np.arange(min(most, len(ranked)))
        places = (place for place, index in enumerate(ranked.tolist()) if quotas.admits(index))
        return np.fromiter(islice(places, min(most, len(ranked))), np.int64)

    def best_of(self, indices: Indices, labels: list[str] | None, scores: Floats) -> list[Recommendation]:
        """The page asked for, of what `eligible` gave with these scores."""
        places = highest(scores, self.stop if self.quotas is None else len(scores))
        places = places[self.admitted(indices[places], self.stop)]
        return self.page(indices[places], scores[places], labels and [labels[each] for each in places])

    def page(self, indices: Indices, scores: Floats, labels: list[str] | None = None) -> list[Recommendation]:
        """The page asked for, of these best indices."""
        shown = indices[self._offset :].tolist()
        ids: Iterable[str] = (
            map(str, map(self._axis.label, shown)) if labels is None else labels[self._offset :]
        )
        return list(map(Recommendation, ids, scores[self._offset :].tolist(), map(self._features_of, shown)))

    def _features_of(self, index: int) -> dict[str, Any] | None:
        fields = self._fields
        return None if fields is None else {name: each.shown(index) for name, each in fields.items()}
