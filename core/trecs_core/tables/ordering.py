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
_HAS_YEAR = re.compile("[12][0-9]{3}")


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
    return _is_dated(str(labels[0]))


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


_READINGS: list[tuple[Callable[[str], object], Callable[[list[str]], Sequence[float] | Floats]]] = [
    (DECIMAL.fullmatch, lambda texts: list(map(decimal_of, texts))),
    (_CLOCK.fullmatch, _clock_times),
    (_MONTH.fullmatch, lambda texts: seconds_of([f"{text.strip()}-01" for text in texts], "")),
    (_is_dated, lambda texts: seconds_of(texts, "")),
]
