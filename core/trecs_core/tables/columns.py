"""The columns of labelled data, and which of them are the user, the item and the contexts."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from trecs_core.base.arrays import Floats, Indices
from trecs_core.base.checks import sequence
from trecs_core.base.errors import InputError, listed, pointer_to, shorten, unknown_name
from trecs_core.results.labels import Mode, label_of
from trecs_core.results.report import Advice
from trecs_core.tables.ordering import are_dates, in_order, positions_of

NO_VALUES = "no_values"
MAX_CONTEXTS = 30
MAX_NAME_LENGTH = 200
VALUE_NAMES = frozenset({"value", "values", "val", "vals", "rating", "ratings", "score", "stars"})

# In order of preference. Letter case, separators and an ending such as "id" do not count.
_USERS = "user uid customer member visitor account client person viewer listener reader shopper player"
_ITEMS = "item iid product sku asin movie film song track book isbn article video title content listing stock"
_ENDING = re.compile(r"(?<=...)(uuid|id|idx|index|key|code|name|number|no)$")
# Names that a ranking takes its values by, where none is named as values are.
_SAMPLES = re.compile("(?i)sample|specimen|^(file|sheet)")
# A column with this many labels per row says little. Users and items are sparse by nature.
_NEARLY_UNIQUE_CONTEXT, _NEARLY_UNIQUE = 0.5, 0.9
_ROWS_TO_TELL, _FEW_SERIES = 10, 3
_NAMES_TO_OFFER = 32
_HELD = {
    "/value": "values",
    "/std": "standard deviations",
    "/timestamp": "times",
    "/basket": "baskets",
    "/events/column": "kinds of event",
}


@dataclass(frozen=True, eq=False)
class Column:
    """Row r holds labels[codes[r]], or nothing where its code is −1. The labels may be raw cells.

    `unmeasured` are the labels of the rows that were left out for having no value.
    """

    name: str
    labels: Sequence[Any]
    codes: ArrayLike
    unmeasured: Sequence[str] = ()

    def encoded(self, further: Iterable[str] = ()) -> tuple[Mode, Indices]:
        """The labels that occur and any further ones, each once and in order, and each row's place there."""
        codes, cells = np.asarray(self.codes), [*self.labels, None]
        occurs, found = np.zeros(len(cells), bool), dict[int, str | None]()
        occurs[codes] = True
        for code in np.flatnonzero(occurs).tolist():
            try:
                found[code] = label_of(cells[code])
            except InputError as error:
                pointer = pointer_to("records", np.argmax(codes == code), self.name)
                raise InputError.at(pointer, error.faults[0].detail) from None
        labels = in_order({*found.values(), *further})
        places, recoded = {label: place for place, label in enumerate(labels)}, np.zeros(len(cells), np.int64)
        recoded[occurs] = [places[label] for label in found.values()]
        return Mode(self.name, labels), recoded[codes]


def named_roles(names: Sequence[str]) -> tuple[str | None, str | None]:
    """The columns that are named as a user and as an item are."""
    return _named(_USERS, names), _named(_ITEMS, names)


def is_a_role(name: str) -> bool:
    """Whether the column is named as a user or an item is."""
    return any(named_roles([name]))


def is_value_name(name: str) -> bool:
    """Whether it is a name such as rating, or ends in one, as Book-Rating and userScore do."""
    return re.split(r"[\W_]+|(?<=[a-z])(?=[A-Z])", name.strip())[-1].casefold() in VALUE_NAMES


def is_sample_name(name: str) -> bool:
    return bool(_SAMPLES.search(name))


def are_moments(different: int, rows: int) -> bool:
    """Whether so many different times are those of single events. Those that recur are labels."""
    return 2 * different > rows


def are_roles(modes: Sequence[Mode]) -> bool:
    """Whether the first two modes are users and items, among which an unknown label is a newcomer."""
    return all(is_a_role(mode.name) for mode in modes[:2])


def choose_modes(names: Sequence[str], taken: Mapping[str, str], modes: Sequence[str] | None) -> list[str]:
    """The columns that become modes: the user, the item, then the contexts.

    `taken` has the columns that are none, by the pointer of the field that names each.
    """
    parts: dict[str, str] = {}
    for pointer, name in taken.items():
        if name in parts:
            detail = f"is the column of {parts[name]}, so it cannot hold the {_HELD[pointer]} too"
            raise InputError.at(pointer, detail)
        parts[name] = _HELD[pointer]
    others = [name for name in names if name not in parts]
    if modes is None:
        user, item = named_roles(others)
        rest = iter([name for name in others if name not in (user, item)])
        ordered = [user or next(rest, None), item or next(rest, None), *rest]
        chosen, pointer = [name for name in ordered if name is not None], "/records"
    else:
        chosen, pointer = sequence(modes, "/modes"), "/modes"
        _check_named(chosen, parts, others)
    if not 2 <= len(chosen) <= 2 + MAX_CONTEXTS:
        hint = "; name the ones to use in `modes`" if modes is None and chosen[2:] else ""
        wanted = f"2 to {2 + MAX_CONTEXTS} columns of labels"
        beside = f" beside the {' and the '.join(parts.values())}" * bool(parts)
        raise InputError.at(pointer, f"needs {wanted}{beside}, not {len(chosen)} in all{hint}")
    for name in (*parts, *chosen):
        if len(name) > MAX_NAME_LENGTH:
            raise InputError.at(pointer, f"the name {shorten(name)!r} has over {MAX_NAME_LENGTH} characters")
    return chosen


def unknown_column(name: object, names: Sequence[str]) -> str:
    message = unknown_name("column", name, map(shorten, names))
    return message if len(names) <= _NAMES_TO_OFFER else message.partition("; use one of")[0]


def position_advice(modes: Sequence[Mode], is_about_users: bool) -> Iterator[Advice]:
    """For modes that the user did not list. Series by date leave nothing to choose."""
    names = [mode.name for mode in modes[:2]]
    are_series = len(modes) == 2 and not is_about_users and are_dates(modes[0].labels)
    if list(named_roles(names)) == names or are_series:
        return
    first, second = (repr(shorten(name)) for name in names)
    taken = (
        f"{first} was taken as the user and {second} as the item. To be sure, list the columns in `modes`, "
        "user first."
        if is_about_users
        else f"{first} is the first mode and {second} the second. To choose the modes or their order, list "
        "the columns in `modes`."
    )
    yield Advice("modes_by_position", f"Going by the order of the columns, {taken}")


def column_advice(modes: Sequence[Mode], indices: Indices) -> Iterator[Advice]:
    """The steps of a few series may well have a row each, since their neighbours tell of them."""
    rows = len(indices)
    for place, mode in enumerate(modes):
        share = _NEARLY_UNIQUE if place < 2 else _NEARLY_UNIQUE_CONTEXT
        labels = np.count_nonzero(np.bincount(indices[:, place]))
        are_few_series = len(modes) == 2 and len(modes[1 - place].labels) <= _FEW_SERIES
        if are_few_series and not is_a_role(mode.name) and positions_of(mode.labels) is not None:
            continue
        if rows >= _ROWS_TO_TELL and labels > share * rows:
            yield Advice(
                "nearly_unique_column",
                f"The column {shorten(mode.name)!r} has {labels:,} labels in {rows:,} rows, so little can "
                "be learned about each. If it holds times, name it in `timestamp`. Else leave it out of "
                "`modes`, or group it into a few labels.",
            )


def no_values_advice(columns: Sequence[Column], modes: Sequence[Mode]) -> Iterator[Advice]:
    """For the labels that the modes lack, since only gaps had them."""
    for column, mode in () if are_roles(modes) else zip(columns, modes, strict=True):
        known = {None, *mode.labels} if column.unmeasured else set()
        if absent := [label for label in map(label_of, column.unmeasured) if label not in known]:
            yield Advice(
                NO_VALUES,
                f"There is no value for {listed(absent)} in {shorten(mode.name)!r}. The result leaves "
                f"{'them' if absent[1:] else 'it'} out, and those gaps stay empty in a filled file.",
            )


def value_advice(name: str | None, values: Floats, is_about_users: bool) -> Iterator[Advice]:
    if len(values) > 1 and values.min() == values.max():
        outcome = (
            "all items score alike. If each row is a click or a purchase"
            if is_about_users
            else "all predictions are alike. Name another column in `value`. Or, if each row is an event"
        )
        yield Advice(
            "constant_values",
            f"Every {shorten(name)!r} is {values[0]:g}, so {outcome}, set `goal` to ranking, where a cell "
            "that is left out counts as not chosen.",
        )


def _named(words: str, names: Sequence[str]) -> str | None:
    stems = {
        _ENDING.sub("", re.sub(r"[\W_]", "", name.casefold())): name for name in sorted(names, key=_rank)
    }
    return next((stems[word] for word in words.split() if word in stems), None)


def _rank(name: str) -> tuple[bool, str]:
    """A sorting key that puts ids last, so that `user_id` wins over `user_name` in any order."""
    return name.strip().casefold().endswith("id"), name


def _check_named(modes: Sequence[Any], parts: dict[str, str], names: Sequence[str]) -> None:
    for place, name in enumerate(modes):
        if isinstance(name, str) and name in parts:
            raise InputError.at(
                f"/modes/{place}", f"is the column of {parts[name]}, so it cannot be a mode too"
            )
        if name not in names:
            raise InputError.at(f"/modes/{place}", unknown_column(name, names))
        if name in modes[:place]:
            raise InputError.at(f"/modes/{place}", f"names {shorten(name)!r} a second time")
