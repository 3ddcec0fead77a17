"""Columns of numbers that measure nothing: ids, dates, and what describes a log's user or item."""

import re
from collections.abc import Sequence

import numpy as np
import polars as pl

from trecs_core.results.labels import Mode
from trecs_core.results.times import SAMPLE, evident_time
from trecs_core.tables.dependence import Dependence
from trecs_core.tables.feedback import evident_events
from trecs_core.tables.roles import is_id_name
from trecs_service.formats.layouts.evidence import are_times

_PRICE = re.compile("(?i)price|cost")
_ROWS = 200_000  # that tell whether one column follows from another
_FEWEST_REPEATS = 20  # of a user or an item, to bear that out
_EXCEPTIONS = 0.1  # of the disagreement that chance would give


def is_id_or_date(name: str, cells: pl.Series) -> bool:
    """By its name, if its cells agree."""
    if is_id_name(name) and are_whole(cells):
        return True
    return evident_time([name], lambda _: cells.drop_nulls().head(SAMPLE).to_list()) is not None


def describes_a_log(name: str, cells: pl.Series, pair: Sequence[pl.Series]) -> bool:
    """Whether it holds times or the ids of a few rows, or follows from the user or the item in `pair`."""
    filled = cells.drop_nulls()
    are_ids = 2 * len(filled) < len(cells) and 2 * filled.n_unique() > len(filled) and are_whole(filled)
    if are_ids or are_times(filled.head(SAMPLE).cast(pl.String).to_list()):
        return True
    numbers = numbers_in(cells)
    codes = np.column_stack([_codes(each.head(_ROWS)) for each in (numbers, *pair)])
    codes = codes[codes.all(axis=1)]
    # A price may vary a little. So do an item's sales, which are values.
    if _PRICE.search(name):
        prices = Mode(name, list(map(str, numbers.drop_nulls().unique().sort())))
        return Dependence.of(prices, codes[:, 0], codes[:, 1:]).owner is not None
    return any(_is_fixed_by(owners, codes[:, 0]) for owners in codes.T[1:])


def is_a_verdict(name: str, cells: pl.Series) -> bool:
    """Whether a ranking would take it for likes and dislikes."""
    labels = cells.drop_nulls().unique().cast(pl.String).str.strip_suffix(".0")
    return evident_events(Mode(name, labels.to_list())) is not None


def are_whole(cells: pl.Series) -> bool:
    return bool((numbers_in(cells) % 1 == 0).all())


def _is_fixed_by(owners: np.ndarray, codes: np.ndarray) -> bool:
    _, firsts, places = np.unique(owners, return_index=True, return_inverse=True)
    if (repeats := len(codes) - len(firsts)) < _FEWEST_REPEATS:
        return False
    by_chance = 1 - np.sum((np.bincount(codes) / len(codes)) ** 2)
    return bool(np.count_nonzero(codes != codes[firsts][places]) < _EXCEPTIONS * by_chance * repeats)


def numbers_in(cells: pl.Series) -> pl.Series:
    return (
        cells.head(_ROWS).cast(pl.String).str.replace(",", ".").cast(pl.Float64, strict=False).fill_nan(None)
    )


def _codes(cells: pl.Series) -> np.ndarray:
    """From 1 and in order, with 0 for an empty cell."""
    ordered = cells if cells.dtype.is_numeric() else cells.cast(pl.String)
    return ordered.rank("dense").fill_null(0).cast(pl.Int64).to_numpy()
