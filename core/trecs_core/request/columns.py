"""The columns of labelled data, and which of them are the user, the item and the contexts."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from trecs_core.base.arrays import Floats, Indices
from trecs_core.base.checks import sequence
from trecs_core.base.errors import InputError, pointer_to, shorten, unknown_name
from trecs_core.results.labels import Mode, label_of, sorting_key
from trecs_core.results.report import Advice

MAX_CONTEXTS = 30
MAX_NAME_LENGTH = 200

# In order of preference. Letter case, separators and an ending such as "id" do not count.
_USERS = "user uid customer member visitor account client person viewer listener reader shopper player"
_ITEMS = "item iid product sku asin movie film song track book isbn article video title content listing"
_ENDING = re.compile(r"(?<=...)(uuid|id|idx|index|key|code|name|number|no)$")
# A column with this many labels per row says little. Users and items are sparse by nature.
_NEARLY_UNIQUE_CONTEXT, _NEARLY_UNIQUE = 0.5, 0.9
_ROWS_TO_TELL = 10
_NAMES_TO_OFFER = 32


@dataclass(frozen=True, eq=False)
class Column:
    """Row r holds labels[codes[r]], or nothing where its code is −1. The labels may be raw cells."""

    name: str
    labels: Sequence[Any]
    codes: ArrayLike

    def encoded(self) -> tuple[Mode, Indices]:
        """The labels that occur, each once and in order, and each row's place among them."""
        codes, cells = np.asarray(self.codes), [*self.labels, None]
        occurs, found = np.zeros(len(cells), bool), dict[int, str | None]()
        occurs[codes] = True
        for code in np.flatnonzero(occurs).tolist():
            try:
                found[code] = label_of(cells[code])
            except InputError as error:
                pointer = pointer_to("records", np.argmax(codes == code), self.name)
                raise InputError.at(pointer, error.faults[0].detail) from None
        labels = sorted(set(found.values()), key=sorting_key)
        places, recoded = {label: place for place, label in enumerate(labels)}, np.zeros(len(cells), np.int64)
        recoded[occurs] = [places[label] for label in found.values()]
        return Mode(self.name, labels), recoded[codes]


def choose_modes(names: Sequence[str], value: str, modes: Sequence[str] | None) -> list[str]:
    """The columns that become modes: the user, the item, then the contexts."""
    others = [name for name in names if name != value]
    if modes is None:
        user, item = _named(_USERS, others), _named(_ITEMS, others)
        rest = iter([name for name in others if name not in (user, item)])
        ordered = [user or next(rest, None), item or next(rest, None), *rest]
        chosen, pointer = [name for name in ordered if name is not None], "/records"
    else:
        chosen, pointer = sequence(modes, "/modes"), "/modes"
        _check_named(chosen, value, others)
    if not 2 <= len(chosen) <= 2 + MAX_CONTEXTS:
        hint = "; name the ones to use in `modes`" if modes is None and chosen[2:] else ""
        wanted = f"a user column, an item column and at most {MAX_CONTEXTS} context columns"
        raise InputError.at(pointer, f"needs {wanted} beside the value, not {len(chosen)} in all{hint}")
    for name in (value, *chosen):
        if len(name) > MAX_NAME_LENGTH:
            raise InputError.at(pointer, f"the name {shorten(name)!r} has over {MAX_NAME_LENGTH} characters")
    return chosen


def unknown_column(name: object, names: Sequence[str]) -> str:
    message = unknown_name("column", name, map(shorten, names))
    return message if len(names) <= _NAMES_TO_OFFER else message.partition("; use one of")[0]


def column_advice(modes: Sequence[Mode], rows: int, were_named: bool) -> Iterator[Advice]:
    user, item = (mode.name for mode in modes[:2])
    if not were_named and not (_named(_USERS, [user]) and _named(_ITEMS, [item])):
        yield Advice(
            "modes_by_position",
            f"Going by the order of the columns, {shorten(user)!r} was taken as the user and "
            f"{shorten(item)!r} as the item. To be sure, list the columns in `modes`, user first.",
        )
    for place, mode in enumerate(modes):
        share = _NEARLY_UNIQUE if place < 2 else _NEARLY_UNIQUE_CONTEXT
        if rows >= _ROWS_TO_TELL and len(mode.labels) > share * rows:
            yield Advice(
                "nearly_unique_column",
                f"The column {shorten(mode.name)!r} has {len(mode.labels):,} labels in {rows:,} rows, so "
                "little can be learned about each. If it is a timestamp or a row number, leave it out of "
                "`modes`, or group it into a few labels such as the weekday.",
            )


def value_advice(name: str, values: Floats) -> Iterator[Advice]:
    if len(values) > 1 and values.min() == values.max():
        yield Advice(
            "constant_values",
            f"Every {shorten(name)!r} is {values[0]:g}, so all items score alike. A cell that is left out "
            "is unknown, not as 0: add rows for what users saw and passed over, with a lower value.",
        )


def _named(words: str, names: Sequence[str]) -> str | None:
    stems = {
        _ENDING.sub("", re.sub(r"[\W_]", "", name.casefold())): name for name in sorted(names, key=_rank)
    }
    return next((stems[word] for word in words.split() if word in stems), None)


def _rank(name: str) -> tuple[bool, str]:
    """A sorting key that puts ids last, so that `user_id` wins over `user_name` in any order."""
    return name.strip().casefold().endswith("id"), name


def _check_named(modes: Sequence[Any], value: str, names: Sequence[str]) -> None:
    for place, name in enumerate(modes):
        if name == value:
            raise InputError.at(f"/modes/{place}", "is the column of values, so it cannot be a mode too")
        if name not in names:
            raise InputError.at(f"/modes/{place}", unknown_column(name, names))
        if name in modes[:place]:
            raise InputError.at(f"/modes/{place}", f"names {shorten(name)!r} a second time")
