"""Whether one column of a log all but follows from another, as a price does from the item."""

import re
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from trecs_core.base.arrays import Indices
from trecs_core.results.labels import Mode

# What a caller learns only with the choice, even where it does not follow from the item.
_OUTCOME = re.compile(
    r"(?i)price|cost|brand|categor|genre|quantity|qty|amount|total|discount|revenue|sales|duration|dwell"
)
_AMOUNT = re.compile(r"(?i)quantity|qty|amount|weight|count\b|plays|clicks|views")
_SAMPLE = 200_000  # rows
_FEWEST = 30  # rows that bear a finding out
_ALL_BUT = 0.8  # of the agreement that chance leaves
_TELLING = 10.0  # times as often as by chance
_MANY_NUMBERS = 10  # so many different numbers are also compared by their ranks


def names_an_outcome(name: str) -> bool:
    return bool(_OUTCOME.search(name))


def names_amounts(name: str | None) -> bool:
    return bool(_AMOUNT.search(name or ""))


def owner_of(mode: Mode, codes: Indices, pairs: Indices) -> int | None:
    """0 if the column follows from the user, 1 if from the item, and else None. `pairs` has both per row.

    A column also belongs to the item if it all but gives the item away, as a code for its size would.
    """
    step = len(codes) // _SAMPLE + 1
    codes, (users, items) = codes[::step], pairs[::step].T
    (by_user, _), (by_item, lift) = _agreement(codes, users), _agreement(codes, items)
    if by_user >= _ALL_BUT > by_item:
        return 0
    return (
        1 if by_item >= _ALL_BUT or lift >= _TELLING or _explained(mode, codes, items) >= _ALL_BUT else None
    )


def _agreement(codes: Indices, owners: Indices) -> tuple[float, float]:
    """How often two rows of one owner have the same label: as Cohen's kappa, and as a multiple of chance."""
    sizes = np.bincount(owners)
    codes, owners = codes[sizes[owners] > 1], owners[sizes[owners] > 1]
    counts = np.bincount(codes)
    if len(codes) < _FEWEST or counts.max() in (1, len(codes)):
        return 0.0, 0.0
    cells, alike = np.unique(owners * len(counts) + codes, return_counts=True)
    agreeing = float(np.sum(alike * (alike - 1) / (sizes[cells // len(counts)] - 1))) / len(codes)
    chance = float(counts @ (counts - 1)) / (len(codes) * (len(codes) - 1))
    return (agreeing - chance) / (1 - chance), agreeing / chance if alike[alike > 1].sum() >= _FEWEST else 0.0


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
