"""The column that says when each event was."""

import re
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from datetime import UTC, date, datetime, time
from functools import cache
from itertools import pairwise, product
from math import isfinite, nan
from typing import Any

import numpy as np

from trecs_core.base.arrays import Floats
from trecs_core.base.errors import Fault, InputError, pointer_to, shorten
from trecs_core.results.labels import number_of

END_OF_DAY = " 24:00"
SAMPLE = 200  # the cells that tell what a column holds
_SURE_NAME = re.compile("(?i)time.?stamp")
_LIKELY_NAME = re.compile(r"(?i:time|date|epoch|when|created|(^|[\W_])(t|ts|at|on)$)|[a-z]At$")
_DATE = re.compile(r"\s*(\d{4}[-/]\d\d[-/]\d\d|(\d\d?[-./ ](\d\d?|\w{3,9})[-./ ]|\w{3,9} \d\d?, )\d{4}\b)")
_LOCAL_DATES = "%d.%m.%Y|%d/%m/%Y|%m/%d/%Y|%d-%m-%Y|%m-%d-%Y|%d-%b-%Y|%d %b %Y|%d %B %Y|%b %d, %Y|%B %d, %Y"
_LOCAL_DATES += "|%Y/%m/%d|%d/%m/%y|%m/%d/%y|%d.%m.%y|%d-%b-%y|%b %d %Y|%b-%d-%Y|%b %Y|%B %Y"
_CLOCKS = ("", " %H:%M", " %H:%M:%S", " %H:%M:%S.%f", " %I:%M %p", " %I:%M:%S %p")
LOCAL_FORMS = list(map("".join, product(_LOCAL_DATES.split("|"), _CLOCKS)))
# Seconds since 1970 lie between these from 1973 to 5138. Larger numbers count in thousandths, or less.
FIRST_SECOND, _LAST_SECOND = 1e8, 1e11
# Spreadsheets count days from 1899-12-30. Only 1990 to 2050 is taken so, since a duration may look alike.
_FIRST_SERIAL, _LAST_SERIAL, _SERIAL_OF_1970, _DAY = 32_874, 55_153, 25_569, 86_400
_LOCAL_SERIAL = re.compile(r"(\d\d)[.,\s]?(\d{3})[.,](\d+)")


def evident_time(names: Iterable[str], sample_of: Callable[[str], Sequence[Any]]) -> str | None:
    """The column that plainly holds times, by its name and by most of a sample of its cells."""

    def evidence(name: str) -> int:
        cells = [cell for cell in sample_of(name) if cell is not None and cell != ""]
        is_likely = bool(_LIKELY_NAME.search(name))
        times = sum(_is_date(cell) or (is_likely and _number(cell) >= FIRST_SECOND) for cell in cells)
        if is_likely and not times:
            numbers = np.array([number for number in map(_number, cells) if isfinite(number)])
            times = len(numbers) * are_serials(numbers)
        return 3 if _SURE_NAME.search(name) else (2 * times > len(cells)) * (1 + is_likely)

    found = {name: evidence(name) for name in names}
    return max(found, key=found.__getitem__) if any(found.values()) else None


def seconds_of(cells: Any, name: str, are_steps: bool = False) -> Floats:
    """Each cell in seconds since 1970, or an InputError. A time without a zone is taken as UTC.

    If they `are_steps` of a series, whose day or month could come first, the evener reading holds.
    """
    if isinstance(cells, np.ndarray) and cells.dtype.kind in "iuf":
        seconds = cells.astype(float)
    else:
        # Agencies that label an hour by its end write midnight as 24:00.
        are_late = np.fromiter((type(cell) is str and END_OF_DAY in cell for cell in cells), bool, len(cells))
        starts = [str(cell).replace(END_OF_DAY, " 00:00") for cell in cells] if are_late.any() else cells
        seconds = np.fromiter(
            map(_local_reading(starts, name, are_steps) or time_of, starts), float, len(cells)
        )
        seconds += _DAY * are_late
    if len(rows := np.flatnonzero(~np.isfinite(seconds))):
        wanted = "must be a time, as ISO 8601 (2024-05-31T18:30:00Z) or seconds or milliseconds since 1970"
        shown = ((row, "empty" if cells[row] is None else repr(shorten(cells[row]))) for row in rows)
        raise InputError(Fault(pointer_to("records", row, name), f"{wanted}, not {it}") for row, it in shown)
    if are_serials(seconds):
        return np.round((seconds - _SERIAL_OF_1970) * _DAY, 3)
    return in_seconds(seconds)


def in_seconds(times: Floats) -> Floats:
    """Those that count in thousandths, or less, are changed in place."""
    while (is_finer := (np.abs(times) > _LAST_SECOND) & np.isfinite(times)).any():
        times[is_finer] /= 1000
    return times


def are_serials(numbers: Floats) -> bool:
    return bool(np.all((numbers >= _FIRST_SERIAL) & (numbers < _LAST_SERIAL)))


def are_ambiguous(cells: Sequence[Any]) -> bool:
    """Whether they are dates in which either the day or the month could come first."""
    return _differ(_local_readings(cells))


def _local_reading(cells: Sequence[Any], name: str, are_steps: bool) -> Callable[[Any], float] | None:
    """How to read a column that is written in one local way, such as 31/05/2024 18:30."""
    if not (readings := _local_readings(cells)):
        return None
    if not _differ(readings):
        return next(iter(readings))
    if not are_steps:
        detail = f"is {shorten(cells[0])!r}, and no row shows whether the day or the month comes first"
        raise InputError.at(pointer_to("records", 0, name), f"{detail}. Write times as 2024-05-31")
    return min(readings, key=lambda read: _unevenness(readings[read]))


def _local_readings(cells: Sequence[Any]) -> dict[Callable[[Any], float], list[float]]:
    readings: dict[Callable[[Any], float], list[float]] = {}
    for form in LOCAL_FORMS if len(cells) and not isfinite(time_of(cells[0])) else ():
        with suppress(ValueError, TypeError):
            read = cache(lambda cell, form=form: time_of(datetime.strptime(str.strip(cell), form)))
            readings[read] = list(map(read, cells))
    return readings


def _differ(readings: dict[Any, list[float]]) -> bool:
    return any(one != other for one, other in pairwise(readings.values()))


def _unevenness(seconds: Sequence[float]) -> float:
    """The first days of months are the evenest of all."""
    moments = np.unique(seconds).astype("datetime64[s]")
    if len(moments) > 2 and (moments == moments.astype("datetime64[M]")).all():
        return 0.0
    steps = np.diff(np.unique(seconds))
    return float(steps.max() / np.median(steps)) if len(steps) else 1.0


def _is_date(cell: object) -> bool:
    return isinstance(cell, date) or (isinstance(cell, str) and bool(_DATE.match(cell)))


def _number(cell: object) -> float:
    try:
        return float(cell) if isinstance(cell, str) else number_of(cell)
    except ValueError:
        return float(found.expand(r"\1\2.\3")) if (found := _LOCAL_SERIAL.fullmatch(str(cell))) else nan


def time_of(cell: Any) -> float:
    """A number as it is, an ISO 8601 time in seconds since 1970, and NaN for anything else."""
    if isinstance(cell, str) and ":" not in cell and (number := _number(cell)) == number:
        return number
    with suppress(ValueError, OverflowError):
        if isinstance(cell, str):
            cell = datetime.fromisoformat(cell.strip().removesuffix(" UTC").replace("/", "-"))
        if isinstance(cell, date):
            moment = cell if isinstance(cell, datetime) else datetime.combine(cell, time())
            return (moment if moment.tzinfo else moment.replace(tzinfo=UTC)).timestamp()
    return number_of(cell)
