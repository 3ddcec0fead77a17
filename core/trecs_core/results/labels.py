"""How a user's cell becomes a label or a value: one rule, in training and in queries."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date, time
from decimal import Decimal
from math import inf, isinf, isnan, nan
from numbers import Integral, Real
from typing import Any
from unicodedata import normalize

import numpy as np

from trecs_core.base.errors import InputError

NOT_A_VALUE = "must be a finite number, written without quotes; leave out a record that has none"
# pandas' own marks of an empty cell, which the core cannot import.
_EMPTY_TYPES = ("NoneType", "NAType", "NaTType")
# Types whose equal values are one label. True equals 1 in Python, but not as a label.
SIMPLE_TYPES = {str, int, float, type(None)}
# A comma before three digits may be a decimal mark or mark thousands, so that is no number.
DECIMAL = re.compile(
    r"\s*[-+]?(?![1-9][0-9]{0,2},[0-9]{3}\b)([0-9]+[.,]?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?\s*"
)

_AMOUNT = re.compile(r"^(n|num_.*)$|(^|[\W_]|play)(count|cnt|quantity|qty|amount|weight|plays|clicks|views)$")


@dataclass(frozen=True)
class Mode:
    """`labels[i]` names row i of the mode's factor. None is the level of contexts that were left empty."""

    name: str
    labels: list[str | None]


def label_of(cell: object, pointer: str = "") -> str | None:
    """The text that stands for a cell, or None for an empty one. 42, 42.0 and "42" give the same."""
    if isinstance(cell, str):
        # An accent may be typed as one character or as two.
        return str(normalize("NFC", cell)) or None
    if isinstance(cell, bool | np.bool_):
        return "true" if cell else "false"
    if isinstance(cell, Integral):
        return str(int(cell))
    if type(cell).__name__ in _EMPTY_TYPES:
        return None
    if isinstance(cell, Real | Decimal) and not isinf(number := float(cell)):
        return None if isnan(number) else _written(cell, number)
    if isinstance(cell, date | time):
        return cell.isoformat()
    raise InputError.at(pointer, "must be text, a finite number, true, false or null")


def distinct_labels(cells: Any, pointer: str) -> list[str]:
    """Each label once, in the given order."""
    if isinstance(cells, (str, bytes)) or not isinstance(cells, (list, Iterable)):
        raise InputError.at(pointer, "must be a list of labels")
    labels = dict.fromkeys(label_of(cell, f"{pointer}/{place}") for place, cell in enumerate(cells))
    return [label for label in labels if label is not None]


def _written(cell: Any, number: float) -> str:
    """A number as text: a whole one with all its digits, any other as short as its precision allows."""
    return str(int(cell)) if number.is_integer() else str(number if isinstance(cell, Decimal) else cell)


def number_of(cell: object) -> float:
    """A cell of the value column, or NaN if it holds no number."""
    try:
        return float(cell) if isinstance(cell, Real | Decimal) and not isinstance(cell, bool) else nan
    except OverflowError:
        return inf


def decimal_of(label: str | None) -> float:
    """The number that a label spells, with either decimal mark, or NaN."""
    return float(label.replace(",", ".")) if label and DECIMAL.fullmatch(label) else nan


def sorting_key(label: str | None) -> tuple[int, int, str]:
    """Whole numbers in their order, then other text, then the empty level."""
    if label is None:
        return 2, 0, ""
    return (0, len(label), label) if label.isascii() and label.isdigit() else (1, 0, label)


def plain_name(name: str) -> str:
    """A column's name without what people vary when they type it."""
    return normalize("NFC", name).strip().casefold()


def is_amount_name(name: str) -> bool:
    """Whether it is a name such as count or quantity."""
    return bool(_AMOUNT.search(plain_name(name)))


def numbered(length: int) -> list[str | None]:
    return list(map(str, range(length)))


def are_distinct(labels: Sequence[str | None]) -> bool:
    """Whether they can name the indices of a dense axis: none is empty, and none repeats."""
    return None not in labels and len(set(labels)) == len(labels)


def distinct_names(names: Sequence[str]) -> list[str]:
    return [name if name not in names[:k] else f"{name} {k + 1}" for k, name in enumerate(names)]


def with_distinct_names(modes: Sequence[Mode]) -> list[Mode]:
    names = distinct_names([each.name for each in modes])
    return [Mode(name, each.labels) for name, each in zip(names, modes, strict=True)]
