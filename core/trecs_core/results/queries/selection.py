"""Which labels of a mode a query may give, and what it is told of those that the model lacks."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from trecs_core.base.arrays import Floats, Indices, Mask
from trecs_core.base.checks import whole_number
from trecs_core.base.errors import InputError, pointer_to, shorten, unknown_name
from trecs_core.results.labels import label_of, plain_name
from trecs_core.results.queries.axis import AVERAGE, Axis
from trecs_core.results.queries.search import highest
from trecs_core.results.report import Advice

_LABELS_SHOWN = 10


@dataclass(frozen=True)
class Recommendation:
    id: str
    score: float


def listed(labels: Iterable[object]) -> str:
    """The first few different labels, for a warning."""
    different = list(dict.fromkeys(labels))
    more = f" and {len(different) - _LABELS_SHOWN:,} more" * (len(different) > _LABELS_SHOWN)
    return ", ".join(repr(shorten(label)) for label in different[:_LABELS_SHOWN]) + more


def unknown_labels(axis: Axis, labels: Sequence[object], field: str, outcome: str) -> list[Advice]:
    """The warning that names these labels, if there are any."""
    if not labels:
        return []
    detail = f"`{field}` has {listed(labels)}, which the model does not know as {shorten(axis.name)!r}."
    return [Advice("unknown_labels", f"{detail} {outcome}")]


class Selection:
    """The fields that `recommend` and `similar` share.

    Attributes:
        stop: How many labels must be found, with those that `offset` skips.
        barred: The indices to leave out.
        allowed: Whether each index meets `where`, and is among any `only`; None for all.
        candidates: The labels to choose from, with their indices; None for all.
    """

    def __init__(
        self,
        axis: Axis,
        n: int,
        offset: int,
        candidates: Any,
        exclude: Any,
        where: Any,
        barred: Sequence[Indices],
        only: Indices | None = None,
    ) -> None:
        self._axis, self._offset, self.warnings = axis, whole_number(offset, "/offset"), list[Advice]()
        self.stop = self._offset + whole_number(n, "/n", low=1)
        excluded = set(distinct_labels(exclude, "/exclude"))
        # An empty context is a level of the model, but nothing that could be recommended.
        named = [index for label in (None, *excluded) if (index := axis.find(label)) != AVERAGE]
        self.barred = np.concatenate([np.array(named, np.int64), *barred])
        self.allowed = None if where is None else self._meeting(where)
        if only is not None:
            is_among = np.zeros(len(axis.factor), bool)
            is_among[only] = True
            self.allowed = is_among if self.allowed is None else self.allowed & is_among
        self.candidates: dict[str, int] | None = None
        self.unknown: list[str] = []
        if candidates is not None:
            labels = (label for label in distinct_labels(candidates, "/candidates") if label not in excluded)
            self.candidates = {label: axis.find(label) for label in labels}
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

    def best_of(self, indices: Indices, labels: list[str] | None, scores: Floats) -> list[Recommendation]:
        """The page asked for, of what `eligible` gave with these scores."""
        places = highest(scores, self.stop)
        if labels is None:
            return self.page(indices[places], scores[places])
        places = places[self._offset :]
        return list(map(Recommendation, (labels[place] for place in places), scores[places].tolist()))

    def page(self, indices: Indices, scores: Floats) -> list[Recommendation]:
        """The page asked for, of these best indices."""
        labels = map(str, map(self._axis.label, indices[self._offset :].tolist()))
        return list(map(Recommendation, labels, scores[self._offset :].tolist()))

    def _meeting(self, where: Any) -> Mask | None:
        if not isinstance(where, Mapping):
            raise InputError.at("/where", "must be an object, with a value or a list for each feature")
        features, allowed = self._axis.features, None
        for name, wanted in where.items():
            pointer, meets = pointer_to("where", name), np.zeros(len(self._axis.factor), bool)
            found = [each for each in features if each.name == name]
            found = found or [each for each in features if plain_name(each.name) == plain_name(str(name))]
            if not found:
                raise InputError.at(pointer, self._unknown_feature(name))
            values = distinct_labels(wanted if isinstance(wanted, list | tuple | set) else [wanted], pointer)
            for value in values:
                meets[found[0].having(value)] = True
            if absent := [value for value in values if not len(found[0].having(value))]:
                detail = f"No {shorten(self._axis.name)!r} has {listed(absent)} as its {shorten(name)!r}."
                self.warnings.append(Advice("unknown_feature_values", detail))
            allowed = meets if allowed is None else allowed & meets
        return allowed

    def _unknown_feature(self, name: object) -> str:
        if names := [shorten(each.name) for each in self._axis.features]:
            return unknown_name("feature", name, names)
        return (
            f"unknown feature {shorten(name)!r}; the job had no `features` for {shorten(self._axis.name)!r}"
        )


def distinct_labels(cells: Any, pointer: str) -> list[str]:
    """Each label once, in the given order."""
    if isinstance(cells, (str, bytes)) or not isinstance(cells, (list, Iterable)):
        raise InputError.at(pointer, "must be a list of labels")
    labels = dict.fromkeys(label_of(cell, f"{pointer}/{place}") for place, cell in enumerate(cells))
    return [label for label in labels if label is not None]
