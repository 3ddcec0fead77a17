"""How far one column of a log follows from another, as a price does from the item."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from math import sqrt
from typing import NamedTuple, Self

import numpy as np

from trecs_core.base.arrays import Indices
from trecs_core.results.labels import Mode


def _ending_in(words: str) -> re.Pattern[str]:
    return re.compile(rf"(?i)({'|'.join(words.split())})s?[\W_]*(id|code|name|type|\d*)$")


# What a caller learns only with the choice, and what they know before it.
_OUTCOME = _ending_in(
    "price cost brand category genre quantity qty amount total discount revenue sale duration"
)
_SETTING = _ending_in(
    "device platform channel browser hour day daypart weekend week month season time weather location place "
    "companion mood context"
)
_AMOUNT = _ending_in("quantity qty amount weight count play click view")
_SAMPLE = 200_000  # rows
_FEWEST = 30  # rows that bear a finding out
_BEYOND_CHANCE = 4.0  # in standard errors
_MANY_NUMBERS = 10  # so many different numbers are also compared by their ranks


class _Agreement(NamedTuple):
    """How often two rows of one owner have the same label: as Cohen's kappa, and as a multiple of chance."""

    kappa: float = 0.0
    lift: float = 0.0

    def reaches(self, other: "_Agreement") -> bool:
        return self.kappa >= other.kappa or self.lift >= other.lift


# Two rows agree so often if four in five have their owner's usual label. A code for sizes has such a lift.
_ALL_BUT, _TELLING = _Agreement(0.64, 10.0), _Agreement(0.25, 1.5)


@dataclass(frozen=True)
class Dependence:
    """`owner` is 0 if the column all but follows from the user, and 1 if from the item.

    One that is named as a setting, such as the season, is never the item's. `is_known` says whether a test
    may give it, which is in doubt for any that tells much about the item.
    """

    owner: int | None
    is_known: bool

    @classmethod
    def of(cls, mode: Mode, codes: Indices, pairs: Indices) -> Self:
        """`pairs` has each row's user and item."""
        step = len(codes) // _SAMPLE + 1
        codes, (users, items) = codes[::step], pairs[::step].T
        by_user, by_item = _agreement(codes, users), _agreement(codes, items)
        if mode.labels and mode.labels[-1] is None:
            is_filled = codes < len(mode.labels) - 1
            by_item = max(by_item, _agreement(codes[is_filled], items[is_filled]))
        if by_user.kappa >= max(sqrt(_ALL_BUT.kappa), by_item.kappa):
            return cls(0, is_known=True)
        follows = by_item.reaches(_ALL_BUT) or _explained(mode, codes, items) >= sqrt(_ALL_BUT.kappa)
        if _SETTING.search(mode.name):
            return cls(None, is_known=not follows)
        return cls(
            1 if follows else None, not (follows or by_item.reaches(_TELLING) or names_an_outcome(mode.name))
        )


def names_an_outcome(name: str) -> bool:
    return bool(_OUTCOME.search(name))


def names_amounts(name: str | None) -> bool:
    return bool(_AMOUNT.search(name or ""))


def _agreement(codes: Indices, owners: Indices) -> _Agreement:
    """It is 0 unless it is beyond chance."""
    sizes = np.bincount(owners)
    codes, owners = codes[sizes[owners] > 1], owners[sizes[owners] > 1]
    counts = np.bincount(codes)
    if len(codes) < _FEWEST or counts.max() in (1, len(codes)):
        return _Agreement()
    cells, alike = np.unique(owners * len(counts) + codes, return_counts=True)
    agreeing = float(np.sum(alike * (alike - 1) / (sizes[cells // len(counts)] - 1))) / len(codes)
    chance = float(counts @ (counts - 1)) / (len(codes) * (len(codes) - 1))
    error = sqrt(2 * chance * (1 - chance) / len(codes))
    if alike[alike > 1].sum() < _FEWEST or agreeing - chance < _BEYOND_CHANCE * error:
        return _Agreement()
    return _Agreement((agreeing - chance) / (1 - chance), agreeing / chance)


def _explained(mode: Mode, codes: Indices, owners: Indices) -> float:
    """The share of the variance of numbers' ranks that the owners explain. Labels are in numerical order."""
    counts, sizes = np.bincount(codes), np.bincount(owners)
    freedom = len(codes) - np.count_nonzero(sizes)
    if freedom < _FEWEST or np.count_nonzero(counts) <= _MANY_NUMBERS or not _are_numbers(mode.labels):
        return 0.0
    ranks = (np.cumsum(counts) - counts / 2)[codes]
    deviations = ranks - np.bincount(owners, ranks)[owners] / sizes[owners]
    return 1 - float(deviations @ deviations / freedom / ranks.var())


def _are_numbers(labels: Sequence[str | None]) -> bool:
    with suppress(ValueError):
        return bool(np.array([each for each in labels if each is not None], float).size)
    return False
