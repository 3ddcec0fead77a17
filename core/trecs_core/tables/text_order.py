"""The order that people give to text: mon before tue, and s2 before s10."""

import re
from itertools import takewhile
from string import digits

from natsort import natsorted, ns

_CALENDARS = [
    names.split()
    for names in (
        "monday tuesday wednesday|weds thursday friday saturday sunday",
        "january february march april may june july august september october november december",
        "montag dienstag mittwoch donnerstag freitag samstag|sonnabend sonntag",
        "januar februar märz|mrz april mai juni juli august september oktober november dezember",
        "lundi mardi mercredi jeudi vendredi samedi dimanche",
        "janvier février mars avril mai juin juillet août septembre octobre novembre décembre",
        "lunes martes miércoles jueves viernes sábado domingo",
        "enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre",
    )
]
_MOST_CALENDAR_LABELS = 50  # twelve months, in a few spellings
_SHORTEST_ABBREVIATION = 2
_NUMBER = re.compile(r"[0-9]+(\.[0-9]+)?")
# A point that is no decimal point: in X.10, or the second in v1.2.10.
_SEPARATING_POINT = re.compile(r"((?<![0-9])|[0-9]\.[0-9]+)\.(?=[0-9])")
_HASH = re.compile(r"[0-9a-fA-F-]{16,}")
_SAMPLE, _MOSTLY = 1000, 0.9


def as_people_order(labels: list[str]) -> list[str]:
    """Labels that are sorted by `sorting_key`, with days, months and numbers within text put in order."""
    if len(labels) <= _MOST_CALENDAR_LABELS and (by_calendar := _by_calendar(labels)):
        return by_calendar
    numbers = list(takewhile(lambda label: label.isascii() and label.isdigit(), labels))
    texts = labels[len(numbers) :]
    if _are_random_ids(texts):
        return labels
    # Serial ids such as u1, u2, … come by the million, and natsort takes ten times as long over them.
    stem, *other_stems = {text.rstrip(digits) for text in texts}
    if not (other_stems or _NUMBER.search(stem)):
        return numbers + sorted(texts, key=lambda text: float(text[len(stem) :] or 0))
    # The letter in front keeps natsort from reading Nan or Inf as a number.
    return numbers + natsorted(
        texts, lambda text: "a" + _SEPARATING_POINT.sub(r"\1. ", text), alg=ns.FLOAT | ns.NOEXP
    )


def _by_calendar(labels: list[str]) -> list[str] | None:
    """If most labels are weekdays or months of one language: those in order, and then the others."""
    places = max((_places(labels, names) for names in _CALENDARS), key=len)
    if 2 * len(places) <= len(labels):
        return None
    return sorted(places, key=places.__getitem__) + [label for label in labels if label not in places]


def _places(labels: list[str], names: list[str]) -> dict[str, int]:
    """The place of each label that is the start of exactly one name."""
    places = {}
    for label in labels:
        start = label.strip().removesuffix(".").casefold()
        found = [k for k, name in enumerate(names) if any(each.startswith(start) for each in name.split("|"))]
        if len(found) == 1 and len(start) >= _SHORTEST_ABBREVIATION:
            places[label] = found[0]
    return places


def _are_random_ids(texts: list[str]) -> bool:
    """Whether their digits count nothing: they are hashes, or are many and seldom differ in numbers alone."""
    sample = texts[:_SAMPLE]
    stems = {_NUMBER.sub("0", text) for text in sample}
    return len(stems) > _MOSTLY * _SAMPLE or all(map(_HASH.fullmatch, sample))
