"""What a few cells show: numbers, a series of labels, times, or ids that repeat."""

import re
from calendar import day_abbr, day_name, month_abbr, month_name
from collections.abc import Sequence

import numpy as np

from trecs_core.tables.ordering import positions_of
from trecs_service.formats.numbers import NUMBER

Cell = str | None

_NUMBER = re.compile(NUMBER)
TOTALS = r"(?i)^(grand |sub)?(totals?|sum|summe|gesamt|somme|totale|average|mean)\s*:?$"
_NUMBERED = re.compile(r"(.*?)(\d+(?:[.,]\d+)?)(\D*)", re.DOTALL)
WHEN = re.compile(r"\d\d?:\d\d|\d{1,4}[-/.]\d\d?[-/.]\d{1,4}|\d{4}-?[-QW]\d\d?$")
_CALENDAR = {name.lower() for names in (day_abbr, day_name, month_abbr, month_name) for name in names if name}
# Seconds since 1970 from 1980 to 2100, or as many thousandths, millionths or billionths.
_EPOCHS = [(3.2e8 * 1000**k, 4.1e9 * 1000**k) for k in range(4)]
_UNIT = re.compile(
    r"[(\[].*[)\]]|\S{0,4}[°%/µ]\S{0,4}|(?i:deg.*|[hk]?pa|[mck]m|nm|pp[bm]|m?v|k?wh?|mbar|utc)"
)
_PLAIN = str.maketrans(",−_", ".-?")  # Python would take 1_0 for 10
_UNEVEN = 0.3  # of the usual step: an instrument's pixels are not quite evenly spaced


def is_number(cell: Cell) -> bool:
    return cell is not None and _NUMBER.fullmatch(cell) is not None


def numbers_of(cells: Sequence[Cell]) -> np.ndarray | None:
    """The cells as numbers, if they all are."""
    try:
        found = np.array([float(str(cell).translate(_PLAIN)) for cell in cells])
    except ValueError:
        return None
    return found if len(found) and np.isfinite(found).all() else None


def is_monotone(cells: Sequence[Cell]) -> bool:
    numbers = numbers_of(cells)
    return (
        numbers is not None and len(numbers) > 1 and abs(np.sign(np.diff(numbers)).sum()) == len(numbers) - 1
    )


def is_a_scale(cells: Sequence[Cell]) -> bool:
    """Whether they are three or more numbers in about even steps, as wavelengths are."""
    if len(cells) < 3 or (numbers := numbers_of(cells)) is None or not is_monotone(cells):
        return False
    return bool(np.allclose(np.diff(numbers), np.median(np.diff(numbers)), rtol=_UNEVEN, atol=0))


def are_whole(cells: Sequence[Cell]) -> bool:
    numbers = numbers_of(cells)
    return numbers is not None and bool((numbers % 1 == 0).all() and numbers.min() >= 0)


def are_fractions(cells: Sequence[Cell]) -> bool:
    """Whether they are several, and most are numbers that are not whole."""
    return 2 * sum(is_number(cell) and not are_whole([cell]) for cell in cells) > len(cells) > 2


def may_be_labels(cells: Sequence[Cell]) -> bool:
    """Whether they could label an edge: text, or numbers that all differ and are whole or in order."""
    if not all(map(is_number, cells)):
        return None not in cells and not all(map(is_number, filter(None, cells)))
    return len(set(cells)) == len(cells) and (is_monotone(cells) or are_whole(cells))


def are_row_numbers(cells: Sequence[Cell]) -> bool:
    return any(list(cells) == [str(first + k) for k in range(len(cells))] for first in (0, 1))


def are_times(cells: Sequence[Cell]) -> bool:
    """Whether they are dates, or numbers that all lie where the seconds since 1970 of our days do."""
    filled = [cell for cell in cells if cell]
    if (numbers := numbers_of(filled)) is None:
        return bool(filled) and all(re.match(r"\d{4}-\d\d-\d\d", cell) for cell in filled)
    return any(low <= numbers.min() and numbers.max() <= high for low, high in _EPOCHS)


def variety(cells: Sequence[Cell]) -> float:
    """The share of different ones among the cells that are neither empty nor 0."""
    filled = [cell for cell in cells if cell and cell != "0"]
    return len(set(filled)) / max(len(filled), 1)


def is_unit(cell: str) -> bool:
    return _UNIT.fullmatch(cell) is not None


def kind_of(name: Cell) -> object:
    """What the names of one series share, such as 250 and 260, Jan and Feb, or s1 and s2; else None."""
    if name is None:
        return None
    if is_number(name):
        return "number"
    if (
        WHEN.match(name)
        or name.lower().rstrip(".") in _CALENDAR
        or re.match(r"[A-Za-z]{3,9}[- ]\d{4}$", name)
    ):
        return "time"
    return (found := _NUMBERED.fullmatch(name)) and (found[1], found[3])


def as_scale(names: Sequence[str]) -> list[str]:
    """Names such as Ex250 or 250 nm as their numbers. Those that only count, as s1 and s2 do, stay."""
    names = [re.sub(r"^(\d+) \[\D*\1\]$", r"\1", name) for name in names]  # the World Bank's 2000 [YR2000]
    kinds = set(map(kind_of, names))
    if len(kinds) > 1 or not isinstance(kinds.pop(), tuple):
        return list(names)
    numbers = [found[2] for name in names if (found := _NUMBERED.fullmatch(name))]
    counts = are_row_numbers([each.lstrip("0") or "0" for each in numbers])
    return (
        numbers if is_a_scale(numbers) and not counts and positions_of(numbers) is not None else list(names)
    )
