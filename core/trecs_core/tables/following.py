"""The labels that would come after a mode's last, written as its own are."""

import re
from calendar import monthrange
from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from itertools import count, islice, product

import numpy as np

from trecs_core.base.arrays import Floats
from trecs_core.results.times import END_OF_DAY, LOCAL_FORMS
from trecs_core.tables.ordering import PERIOD, are_dates, positions_of

_ISO_DATES, _ISO_CLOCKS = ("%Y-%m-%d", "%Y/%m/%d"), ("%H:%M", "%H:%M:%S", "%H:%M:%S.%f")
_FORMS = ["%Y-%m", *_ISO_DATES, *map("".join, product(_ISO_DATES, " T", _ISO_CLOCKS)), *LOCAL_FORMS]
_COMPACT = {len(form) + 2: form for form in ("%Y%m%d", "%Y%m%d%H", "%Y%m%d%H%M", "%Y%m%d%H%M%S")}
_ZONE = re.compile(r"(?<=:\d\d)(Z| UTC|[-+]\d\d:?\d\d)$")
_EPOCH, _DAY, _SATURDAY = datetime(1970, 1, 1), 86_400, 5
_SHORTEST_MONTH, _MONTH = 28 * _DAY, 30.44 * _DAY


def following(labels: Sequence[str | None], positions: Floats, steps: int) -> tuple[list[str], Floats] | None:
    """So many more at the usual step, with the positions of all. None if there are none, as after 23:59."""
    step, last = float(np.quantile(np.diff(positions), 0.5, method="lower")), str(labels[-1]).strip()
    with suppress(OverflowError, ValueError):
        if period := PERIOD.fullmatch(last):
            added = _periods(period, positions[-1], step)
        elif are_dates(labels):
            added = _dates(last, positions, step)
        elif ":" in last:
            form = "%H:%M" if last.count(":") == 1 else "%H:%M:%S"
            added = ((_EPOCH + timedelta(seconds=positions[-1] + k * step)).strftime(form) for k in count(1))
        else:
            digits = (f"{positions[-1] + k * step:.15g}" for k in count(1))
            added = (
                (each.replace(".", ",") for each in digits) if "," in "".join(map(str, labels)) else digits
            )
        texts = list(islice(added, steps))
        if (found := positions_of([*labels, *texts])) is not None and (np.diff(found) > 0).all():
            return texts, found
    return None


def _periods(last: re.Match[str], position: float, step: float) -> Iterator[str]:
    """Such as 2024-Q1. The middle of each tells its number, whatever the lengths of the months."""
    for k in count(1):
        day = _EPOCH + timedelta(
            seconds=position + (k + 0.5) * step if last[2] != "W" else position + k * step
        )
        numbers = {
            "Q": (day.year, (day.month + 2) // 3),
            "M": (day.year, day.month),
            "W": day.isocalendar()[:2],
        }
        year, number = numbers[last[2]]
        yield f"{year}{last[0][4 : last.start(3)]}{number:0{len(last[3])}}"


def _dates(last: str, positions: Floats, step: float) -> Iterator[str]:
    """Months go by the calendar, and weekends are skipped if the labels skip them."""
    zone = found[0] if (found := _ZONE.search(last)) else ""
    moment, form = _read(last.removesuffix(zone), None if zone else positions[-1])
    offset = moment.replace(tzinfo=UTC).timestamp() - positions[-1]
    earlier = [_EPOCH + timedelta(seconds=each + offset) for each in positions.tolist()]
    if step >= _SHORTEST_MONTH and all(map(_is_month_end, earlier)):
        later = (_months_on(moment, k * round(step / _MONTH), 31) for k in count(1))
    elif step >= _SHORTEST_MONTH and {each.day for each in earlier} == {moment.day}:
        later = (_months_on(moment, k * round(step / _MONTH), moment.day) for k in count(1))
    else:
        later = (moment + timedelta(seconds=k * step) for k in count(1))
    if step <= _DAY and np.ptp(positions) > 7 * _DAY and all(each.weekday() < _SATURDAY for each in earlier):
        later = (each for each in later if each.weekday() < _SATURDAY)
    return (each.strftime(form) + zone for each in later)


def _read(text: str, position: float | None) -> tuple[datetime, str]:
    """The moment and its form. A position tells whether the day or the month comes first."""
    if END_OF_DAY in text:
        moment, form = _read(text.replace(END_OF_DAY, " 00:00"), position and position - _DAY)
        return moment + timedelta(1), form
    for form in [_COMPACT[len(text)]] if text.isdecimal() else _FORMS:
        with suppress(ValueError):
            moment = datetime.strptime(text, form)
            if position in (None, moment.replace(tzinfo=UTC).timestamp()):
                return moment, form
    return datetime.fromisoformat(text).replace(tzinfo=None), "%Y-%m-%dT%H:%M:%S.%f"


def _is_month_end(moment: datetime) -> bool:
    return moment.day == monthrange(moment.year, moment.month)[1]


def _months_on(moment: datetime, months: int, day: int) -> datetime:
    year, month = divmod(12 * moment.year + moment.month - 1 + months, 12)
    return moment.replace(year, month + 1, min(day, monthrange(year, month + 1)[1]))
