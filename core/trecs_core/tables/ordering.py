"""The order of a mode's labels, and where those that are numbers, times or dates lie along it."""

import re
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from datetime import time

import numpy as np

from trecs_core.base.arrays import Floats
from trecs_core.base.errors import InputError
from trecs_core.results.labels import DECIMAL, decimal_of, sorting_key
from trecs_core.results.times import seconds_of
from trecs_core.tables.text_order import as_people_order

_CLOCK = re.compile(r"\s*([0-9]?[0-9]):([0-9]{2}(:[0-9]{2}(\.[0-9]+)?)?)\s*")
_MONTH = re.compile(r"\s*[0-9]{4}-[0-9]{2}\s*")
_HAS_YEAR = re.compile(r"[12][0-9]{3}|^\d\d?(/\d\d?/|\.\d\d\.|-[A-Za-z]{3}-)\d\d\b")
PERIOD = re.compile(r"([12]\d{3})[- ]?([QMW])(\d\d?)")
_COMPACT = re.compile(r"(1[89]|20)\d\d(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])(([01]\d|2[0-3])([0-5]\d){0,2})?")


def positions_of(labels: Sequence[str | None]) -> Floats | None:
    """Each label as a number, a time or date in seconds. None unless all are of one kind, and differ."""
    if None in labels:
        return None
    texts = list(map(str, labels))
    for pattern, read in _READINGS:
        if all(map(pattern, texts)):
            with suppress(ValueError, InputError):
                found = np.asarray(read(texts), float)
                return found if np.isfinite(found).all() and len(np.unique(found)) == len(found) else None
    return None


def are_dates(labels: Sequence[str | None]) -> bool:
    """Whether labels that have positions are dates, with or without a time of day."""
    return any(map(_is_dated, map(str, labels[:1]))) or all(map(_COMPACT.fullmatch, map(str, labels)))


def make_a_calendar(labels: Sequence[str | None]) -> bool:
    """Whether they are all dates, and differ."""
    return bool(labels) and are_dates(labels) and positions_of(labels) is not None


def in_order(labels: Iterable[str | None]) -> list[str | None]:
    """The labels by any positions they have, or else as people order text. The empty level is last."""
    ordered = sorted(labels, key=sorting_key)
    named = [label for label in ordered if label is not None]
    if (positions := positions_of(named)) is None:
        return [*as_people_order(named), *ordered[len(named) :]]
    return [*(named[place] for place in np.argsort(positions).tolist()), *ordered[len(named) :]]


def _is_dated(text: str) -> bool:
    return bool(_HAS_YEAR.search(text) and not DECIMAL.fullmatch(text))


def _clock_times(texts: list[str]) -> list[float]:
    clocks = (time.fromisoformat(_CLOCK.sub(lambda at: f"{at[1]:0>2}:{at[2]}", text)) for text in texts)
    return [3600 * each.hour + 60 * each.minute + each.second + each.microsecond / 1e6 for each in clocks]


def _moments(texts: list[str]) -> Floats:
    return seconds_of(texts, "", are_steps=True)


def _period_start(found: re.Match[str]) -> str:
    """Of 2024Q1, 2024M01 or 2024-W05."""
    year, kind, number = found[1], found[2], int(found[3])
    return (
        f"{year}-W{number:02}-1"
        if kind == "W"
        else f"{year}-{3 * number - 2 if kind == 'Q' else number:02}-01"
    )


_READINGS: list[tuple[Callable[[str], object], Callable[[list[str]], Sequence[float] | Floats]]] = [
    (_COMPACT.fullmatch, lambda texts: _moments([f"{text[:8]}T{text[8:]:0<6}" for text in texts])),
    (DECIMAL.fullmatch, lambda texts: list(map(decimal_of, texts))),
    (_CLOCK.fullmatch, _clock_times),
    (_MONTH.fullmatch, lambda texts: seconds_of([f"{text.strip()}-01" for text in texts], "")),
    (PERIOD.fullmatch, lambda texts: _moments([PERIOD.sub(_period_start, text) for text in texts])),
    (_is_dated, _moments),
]
