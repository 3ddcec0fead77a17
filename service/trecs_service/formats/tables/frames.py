"""A data frame's index and names, laid out as pandas's `to_csv` has them."""

import ast
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import polars as pl

from trecs_service.formats.tables.grid import text_of

_LONGEST_KEY = 1000
_WHOLE = r"^(0|-?[1-9][0-9]{0,17})$"
_MOMENT = r"^[0-9]{4}-[0-9]{2}-[0-9]{2}[T ]"


def whole_numbers(cells: pl.Series) -> pl.Series | None:
    """The cells as integers, if all are that or spell one."""
    if cells.dtype == pl.String and cells.str.contains(_WHOLE).all(ignore_nulls=False):
        return cells.cast(pl.Int64)
    return cells if cells.dtype.is_integer() else None


def counts_rows(index: pl.Series) -> bool:
    """Whether it runs 0, 1, 2, …, perhaps anew for each of several frames that were joined."""
    numbers = whole_numbers(index)
    return numbers is not None and bool(((numbers == 0) | (numbers.diff().fill_null(0) == 1)).all())


def is_row_numbers(index: pl.Series, columns: Sequence[pl.Series]) -> bool:
    """For an index without a name. Beside other labels, it is what filtering or sorting left of a count."""
    return counts_rows(index) or (whole_numbers(index) is not None and any(map(holds_labels, columns)))


def holds_labels(cells: pl.Series) -> bool:
    if cells.dtype != pl.String:
        return not (cells.dtype.is_numeric() or cells.dtype == pl.Null)
    return 2 * cells.cast(pl.Float64, strict=False).count() < cells.count()


def levels_of(keys: Sequence[Any]) -> list[Sequence[Any]]:
    """The labels of each level. A MultiIndex has lists for keys, or tuples as Python prints them."""
    tuples = list[list[Any]]()
    for key in keys:
        if (parts := _parts(key)) is None or (tuples and len(parts) != len(tuples[0])):
            return [keys]
        tuples.append(parts)
    return list(zip(*tuples, strict=True)) or [keys]


def _parts(key: Any) -> list[Any] | None:
    if isinstance(key, str) and key.startswith("(") and len(key) < _LONGEST_KEY:
        with suppress(SyntaxError, TypeError, ValueError, RecursionError):
            if isinstance(found := ast.parse(key, mode="eval").body, ast.Tuple):
                return list(map(_printed, found.elts))
    return key if isinstance(key, list) and key else None


def _printed(part: ast.expr) -> Any:
    """A literal, nan or NaT, or a call such as Timestamp('2024-01-31') or datetime.date(2024, 1, 31)."""
    if isinstance(part, ast.Name) and part.id in ("nan", "NaT"):
        return None
    if not isinstance(part, ast.Call):
        return ast.literal_eval(part)
    match ast.unparse(part.func), list(map(ast.literal_eval, part.args)):
        case "datetime.date", [int(year), int(month), int(day)]:
            return f"{year:04}-{month:02}-{day:02}"
        case "Interval", [left, right]:
            closed = next((ast.literal_eval(each.value) for each in part.keywords), "right")
            return interval_text(left, right, closed)
        case _, [first, *_]:
            return first
    return ast.unparse(part)


def interval_text(left: Any, right: Any, closed: str) -> str:
    return f"{'(['[closed in ('left', 'both')]}{left}, {right}{')]'[closed in ('right', 'both')]}"


def joined_names(levels: Sequence[Sequence[Any]]) -> list[str]:
    """One name for each column. A level that is the same for all, as `pivot_table` adds, tells nothing."""
    texts = [[text_of(label) or "" for label in level] for level in levels]
    telling = [level for level in texts if len(set(level)) > 1] or texts
    return [" ".join(filter(None, parts)) for parts in zip(*telling, strict=True)]


def times_as_text(times: pl.Series) -> pl.Series:
    """All in one form, the shortest that loses nothing of any."""
    assert isinstance(times.dtype, pl.Datetime)
    zone, nanoseconds = "%:z" * bool(times.dtype.time_zone), times.dt.nanosecond()
    if not zone and not times.dt.time().to_physical().sum():
        return times.dt.to_string("%F")
    digits = next(each for each in (0, 3, 6, 9) if not (nanoseconds % 10 ** (9 - each)).sum())
    return times.dt.to_string(f"%F %T{f'%.{digits}f' * bool(digits)}{zone}")


def spelt_as_in_csv(labels: pl.Series) -> pl.Series:
    """Times, also those that pandas spelt in full, as `to_csv` spells them. Other labels stay."""
    if labels.dtype == pl.String and labels.count() and labels.str.contains(_MOMENT).all():
        for form in ("%FT%T%.f", "%F %T%.f", "%FT%T%.f%#z"):
            if (times := labels.str.to_datetime(form, strict=False)).count() == labels.count():
                return times_as_text(times)
    return times_as_text(labels) if isinstance(labels.dtype, pl.Datetime) else labels
