"""What a ranking makes of a table's further columns: baskets, kinds of event, features and contexts."""

import re
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from trecs_core.base.arrays import Floats, Indices, Mask
from trecs_core.base.errors import InputError, listed, shorten
from trecs_core.request.request import Labelling
from trecs_core.results.events import Events, weighed
from trecs_core.results.features import Feature
from trecs_core.results.labels import Mode
from trecs_core.results.report import Advice
from trecs_core.tables.dependence import Dependence, names_an_outcome
from trecs_core.tables.features import feature_of_column
from trecs_core.tables.feedback import context_advice, events_advice, evident_events

_BASKET = re.compile(r"(?i)(order|invoice|session|basket|cart|receipt|transaction)[\W_]?(id|no|number)?")

Coded = tuple[Mode, Indices]


@dataclass
class Roles:
    """The columns beside the user and the item, each with its label's place in every row."""

    contexts: list[Coded]
    basket: Coded | None = None
    kinds: Coded | None = None
    events: Events | None = None
    features: list[tuple[int, Coded]] = field(default_factory=list)
    left_out: list[str] = field(default_factory=list)
    warnings: list[Advice] = field(default_factory=list)

    def found(self, pairs: Indices, were_named: bool) -> Self:
        """Give each context its true part, unless the user listed it as a mode."""
        given, self.contexts = self.contexts, []
        for column in given:
            if were_named or not self._takes(column, pairs):
                self.contexts.append(column)
                self.warnings += context_advice(column[0], were_named)
        return self

    def _takes(self, column: Coded, pairs: Indices) -> bool:
        mode, codes = column
        if self.events is None and (events := evident_events(mode)):
            self.kinds, self.events = column, events
            self.warnings.append(events_advice(events))
        elif self.basket is None and _BASKET.fullmatch(mode.name) and len(mode.labels) ** 2 > len(codes):
            self.basket = column
        elif (owner := Dependence.of(mode, codes, pairs).owner) is not None:
            self.features.append((owner, column))
        elif names_an_outcome(mode.name):
            self.left_out.append(mode.name)
        else:
            return False
        return True


def as_log(
    labelling: Labelling, pairs: Indices, values: Floats, roles: Roles
) -> tuple[Labelling, Indices, Floats]:
    """The labelling, and the cells and values of the rows that have a user. `labelling` has two modes."""
    (users, items), warnings = labelling.modes, [*labelling.warnings, *roles.warnings]
    kept: Mask | slice = slice(None)
    if users.labels[-1] is None:
        users, kept = Mode(users.name, users.labels[:-1]), pairs[:, 0] < len(users.labels) - 1
        warnings.append(_guests_advice(users.name, len(pairs) - int(np.count_nonzero(kept))))
    are_seen = None
    if roles.events and roles.kinds:
        weights, are_seen = _per_row(roles.events, *roles.kinds)
        values = weighed(values, weights)
    labelling = replace(
        labelling,
        modes=[users, items, *(mode for mode, _ in roles.contexts)],
        ignored=(*labelling.ignored, *roles.left_out),
        warnings=warnings,
        notes=_notes(roles),
        times=None if labelling.times is None else labelling.times[kept],
        features=[*labelling.features, *_features(labelling, pairs[kept], roles, kept)],
        feature_columns=[mode.name for _, (mode, _) in roles.features],
        basket=roles.basket[0].name if roles.basket else None,
        baskets=_baskets(*roles.basket)[kept] if roles.basket else None,
        events=roles.events,
        are_seen=None if are_seen is None else are_seen[kept],
    )
    return labelling, np.column_stack([pairs, *(codes for _, codes in roles.contexts)])[kept], values[kept]


def _per_row(events: Events, mode: Mode, codes: Indices) -> tuple[Floats, Mask | None]:
    """Each row's weight, and whether it keeps its item out of the user's lists."""
    kinds = [label or "" for label in mode.labels]
    if unweighed := [kind for kind in kinds if kind not in events.weights]:
        detail = f"has no weight for {listed(unweighed)}, which {shorten(mode.name)!r} has"
        raise InputError.at("/events/weights", f"{detail}. Give each kind one, such as 0")
    are_seen = None if events.seen is None else np.array(list(map(events.counts_as_seen, kinds)))[codes]
    return np.array([events.weights[kind] for kind in kinds])[codes], are_seen


def _baskets(mode: Mode, codes: Indices) -> Indices:
    """−1 for a row that has none."""
    return np.where(codes == len(mode.labels) - 1, -1, codes) if mode.labels[-1] is None else codes


def _features(labelling: Labelling, pairs: Indices, roles: Roles, kept: Mask | slice) -> list[Feature]:
    """A table of features has the last word on one that is a column too."""
    given = {(each.mode, each.name) for each in labelling.features}
    return [
        feature_of_column(owner, pairs[:, owner], mode, codes[kept])
        for owner, (mode, codes) in roles.features
        if (owner, mode.name) not in given
    ]


def _guests_advice(name: str, count: int) -> Advice:
    detail = f"{count:,} {'row has' if count == 1 else 'rows have'} no {shorten(name)!r}"
    return Advice("rows_without_user", f"{detail}, and did not count. To use them, give each visit an id.")


def _notes(roles: Roles) -> list[Advice]:
    notes = []
    for owner, whose in enumerate(("user", "item")):
        if names := [mode.name for each, (mode, _) in roles.features if each == owner]:
            detail = f"Taken as features, since they all but follow from the {whose}: {listed(names)}."
            notes.append(Advice("columns_as_features", detail))
    if roles.left_out:
        detail = f"Left out, since they are known only after the choice: {listed(roles.left_out)}."
        notes.append(Advice("columns_left_out", f"{detail} To weigh the rows by one, name it in `value`."))
    return notes
