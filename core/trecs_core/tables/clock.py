"""A time that is written in several columns, such as year, month, day and hour, or a date and a clock."""

import re
from calendar import month_abbr
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any

import numpy as np

from trecs_core.results.labels import label_of
from trecs_core.tables.columns import Column
from trecs_core.tables.ordering import are_dates
from trecs_core.tables.roles import Profile, cell_codes, repeats

# Each part's names and range. An abbreviation that two share, such as MM, goes to the first that is free.
_PARTS = {
    "year": ("year yr yy yyyy y jahr année annee año ano anno jaar år rok 年", 1000, 2999),
    "month": ("month mon mo mm mnth mth m monat mois mes mês mese maand 月", 1, 12),
    "day": ("day dy dd da d dom dayofmonth tag jour día dia giorno dag 日", 1, 31),
    "yearday": ("doy dayofyear yday jday julian julianday day", 1, 366),
    "quarter": ("quarter qtr q quartal trimestre", 1, 4),
    "week": ("week wk weekofyear isoweek kw woche semaine semana", 1, 53),
    "hour": ("hour hr hh h he hourending hourofday time stunde heure hora ora uur 時 时", 0, 24),
    "minute": ("minute min mi mn mm minuto 分", 0, 59),
    "second": ("second sec ss sekunde 秒", 0, 59),
    "hhmm": ("time hhmm hrmn hourminute hour hr zeit uhrzeit heure hora", 0, 2400),
}
_DAYS = [("date",), ("year", "month", "day"), ("year", "yearday")]
_CLOCKS = [("clock",), ("hour", "minute", "second"), ("hour", "minute"), ("hour",), ("hhmm",), ()]
_OF_A_CLOCK = {part for clock in _CLOCKS for part in clock}
_FORMS = [day + clock for clock in _CLOCKS for day in _DAYS if len(day + clock) > 1]
_FORMS += [("year", period) for period in ("month", "quarter", "week")]
_REPEATS = 0.02  # of the rows
_CLOCK = re.compile(r"(?i)\s*(\d\d?)[:.](\d\d)(?:[:.](\d\d(?:\.\d+)?))?\s*(?:([ap])m|z|utc)?\s*")
_MIDNIGHT = re.compile(r"[T ]00:00(:00)?$")
_MONTHS = {name.lower(): number for number, name in enumerate(month_abbr) if name}


@dataclass(frozen=True, eq=False)
class JoinedTime:
    """The positions of its parts, in the table's order, and each row's time as one label."""

    parts: list[int]
    column: Column


def joined_time(columns: Sequence[Profile], name: str | None = None) -> JoinedTime | None:
    """It is called `time`, or `date` if it has no time of day. A row that lacks a part has no label.

    Its parts are adjacent. A time of day is one only if it is needed, or if `name` is known to be `time`.
    """
    found: dict[str, int] = {}
    has_maximum = any(_bare(each.name) == "max" for each in columns)
    for position, column in enumerate(columns):
        is_minimum = has_maximum and _bare(column.name) == "min"
        if not is_minimum and (part := next((each for each in _parts_of(column) if each not in found), None)):
            found[part] = position

    def is_possible(form: tuple[str, ...]) -> bool:
        if not found.keys() >= set(form) or np.ptp([found[part] for part in form]) >= len(form):
            return False
        clock = [columns[found[part]] for part in form if part in _OF_A_CLOCK]
        return not clock or name == "time" or (name is None and _is_needed(clock, columns))

    if not (form := next(filter(is_possible, _FORMS), ())):
        return None
    parts = {part: columns[found[part]] for part in form}
    _, firsts, codes = np.unique(cell_codes(parts.values(), len(columns[0].codes)), True, True)
    cells = [_cells(each, firsts) for each in parts.values()]
    with suppress(ValueError):  # such as the 30th of February: then these are labels of their own
        rows = (dict(zip(form, row, strict=True)) for row in zip(*cells, strict=True))
        labels = [None if None in row.values() else _written(row) for row in rows]
        name = "time" if _OF_A_CLOCK.intersection(form) else "date"
        codes = np.where(np.array([each is None for each in labels])[codes], -1, codes)
        return JoinedTime(sorted(map(found.__getitem__, form)), Column(name, labels, codes))
    return None


def _is_needed(clock: list[Profile], columns: Sequence[Profile]) -> bool:
    """Not if the day and the labels that recur tell the rows apart, as with a daily sample of each site."""
    rows, others = len(clock[0].codes), [each for each in columns if each.is_label and each not in clock]
    days = [each for each in others if _parts_of(each) or (not each.is_time and 2 * each.count <= rows)]
    return all(each.is_constant for each in clock) or repeats(days, rows) > _REPEATS * rows


def _bare(name: str) -> str:
    """Without what follows in brackets, as in Time (UTC), and without separators."""
    return re.sub(r"[(\[].*|[\W_](utc|gmt|lst|local)$|[\W_]", "", name.casefold())


def _parts_of(column: Profile) -> list[str]:
    """Those that it could be."""
    if not (sample := column.sample):
        return []
    if column.is_time and are_dates(sample) and not any(":" in _MIDNIGHT.sub("", each) for each in sample):
        return ["date"] * all(
            len(re.findall(r"\d+|[^\W\d]{3,}", each)) > 2 or len(each) == 8 for each in sample
        )
    if (numbers := column.numbers) is None:
        is_month = _bare(column.name) == "month" and all(each[:3].lower() in _MONTHS for each in sample)
        return ["clock"] * all(map(_CLOCK.fullmatch, sample)) + ["month"] * is_month
    numbers, name = numbers[~np.isnan(numbers)], _bare(column.name)
    return [
        part
        for part, (names, low, high) in _PARTS.items()
        if name in names.split()
        and low <= numbers.min()
        and numbers.max() <= high
        and not (numbers % 1).any()
    ]


def _cells(column: Profile, rows: np.ndarray) -> list[Any]:
    if isinstance(cells := column.cells, Column):
        return np.array([*map(label_of, cells.labels), None], object)[np.asarray(cells.codes)[rows]].tolist()
    return [None if number != number else int(number) for number in cells[rows].tolist()]


def _written(parts: dict[str, Any]) -> str:
    """A date that is text stays as it is, since only all of them tell whether the day comes first."""
    year, month = parts.get("year", 0), parts.get("month") or 3 * parts.get("quarter", 1) - 2
    month = _MONTHS.get(month[:3].lower(), 0) if isinstance(month, str) else month
    if "date" in parts:
        day = _MIDNIGHT.sub("", str(parts["date"]))
        day = str(date.fromisoformat(day)) if day.isdecimal() else day
    elif "week" in parts:
        day = str(date.fromisocalendar(year, parts["week"], 1))
    elif "day" in parts or "yearday" in parts:
        day = str(date(year, month, parts.get("day", 1)) + timedelta(parts.get("yearday", 1) - 1))
    else:
        day = f"{year}-{month:02}"
    if (clock := _clock(parts)) is None:
        return day
    hour, minute, second = clock
    if minute > 59 or 60 * hour + minute > 24 * 60:
        raise ValueError(clock)
    return f"{day} {hour:02}:{minute:02}" + f":{second!s:0>2}" * (second is not None)


def _clock(parts: dict[str, Any]) -> tuple[int, int, Any] | None:
    if "hhmm" in parts:
        return parts["hhmm"] // 100, parts["hhmm"] % 100, None
    if "clock" not in parts:
        return (parts["hour"], parts.get("minute", 0), parts.get("second")) if "hour" in parts else None
    if (found := _CLOCK.fullmatch(parts["clock"])) is None:
        raise ValueError(parts["clock"])
    hour = int(found[1]) % 12 + 12 * (found[4].lower() == "p") if found[4] else int(found[1])
    return hour, int(found[2]), found[3]
