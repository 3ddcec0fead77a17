"""Labels that a person would take for one: they differ only in letter case, spaces or character width."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import islice
from unicodedata import normalize

from trecs_core.base.errors import shorten
from trecs_core.results.labels import Mode
from trecs_core.results.report import Advice

_OTHER_WIDTH = re.compile("[\uff01-\uffee]+")
_ZERO_WIDTH = re.compile("[\u200b\u2060\ufeff]")
_SETS_SHOWN, _SPELLINGS_SHOWN = 5, 4


def near_duplicate_advice(modes: Sequence[Mode]) -> Iterator[Advice]:
    """One warning for each mode that has such labels."""
    for mode in modes:
        labels = [label for label in mode.labels if label is not None]
        keys = list(map(_folded, labels))
        if len(set(keys)) == len(keys):
            continue
        shared = [key for key, count in Counter(keys).items() if count > 1]
        sets = {key: list[str]() for key in shared[:_SETS_SHOWN]}
        for label, key in zip(labels, keys, strict=True):
            if key in sets:
                sets[key].append(label)
        shown = "; ".join(map(_spellings, sets.values()))
        more = f"; and {len(shared) - len(sets):,} more" * (len(shared) > len(sets))
        yield Advice(
            "near_duplicate_labels",
            f"Some labels of {shorten(mode.name)!r} differ only in letter case, spaces or character width: "
            f"{shown}{more}. They were kept apart. If they mean the same, spell them alike.",
        )


def _folded(label: str) -> str:
    if not label.isascii():
        # NFKC on the whole label would also make m² into m2.
        label = _OTHER_WIDTH.sub(lambda found: normalize("NFKC", found[0]), _ZERO_WIDTH.sub("", label))
    return " ".join(label.casefold().split())


def _spellings(labels: list[str]) -> str:
    """With unusual spaces written as escapes, so that the difference shows."""
    return " and ".join(repr(shorten(label)) for label in islice(labels, _SPELLINGS_SHOWN))
