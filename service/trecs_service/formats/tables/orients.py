"""The shapes that pandas's `to_json` gives a frame or a series, as an index and named columns."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from itertools import islice
from typing import Any
from zoneinfo import available_timezones

import polars as pl

from trecs_core.tables.columns import is_a_role, is_value_name
from trecs_service.formats.reading import Reading, refusal
from trecs_service.formats.tables import frames
from trecs_service.formats.tables.grid import text_column, transposed

_SAMPLE = 200
_DATED = r"^[0-9]{4}-[0-9]{2}"
_TIME_NAME = re.compile(r"(?i)(^|[\W_])(date|time|datetime|timestamp|day|week|month|at)$")
# In milliseconds. Some time is more than three years from 1970, and none is beyond 2286.
_NEAREST, _FARTHEST = 10**11, 10**13
_THIS_CENTURY = 10**12, 2 * 10**12


@dataclass(frozen=True)
class Frame:
    """`index` has the labels of each level, whose names the file has lost."""

    names: Sequence[Any]
    columns: Sequence[Sequence[Any]]
    index: Sequence[Sequence[Any]] = field(default_factory=list)


def frame_in(document: dict[str, Any], reading: Reading) -> Frame | None:
    members, rows = list(document.values()), document.get("data")
    if isinstance(rows, list) and (
        isinstance(document.get("columns"), list) or document.keys() == {"name", "index", "data"}
    ):
        return _split(document, rows)
    if members and all(isinstance(each, dict) and each.keys() == members[0].keys() for each in members):
        outer, inner = list(document), list(members[0])
        cells = [[each[key] for key in inner] for each in members]
        if not _is_by_row(outer, inner, cells):
            return Frame(_names(outer), cells, frames.levels_of(inner))
        reading.notes.append("Took each of the outer keys for a row.")
        return Frame(_names(inner), transposed(cells, len(inner)), frames.levels_of(outer))
    if members and not any(isinstance(each, list | dict) for each in members) and _is_index(list(document)):
        return Frame(["value"], [members], frames.levels_of(list(document)))
    return None


def _split(document: dict[str, Any], rows: list[Any]) -> Frame:
    index = document.get("index")
    if isinstance(index, list) and len(index) != len(rows):
        raise refusal(f"`index` has {len(index):,} labels, and `data` has {len(rows):,} records")
    levels = frames.levels_of(index) if isinstance(index, list) else []
    if (names := document.get("columns")) is None:
        return Frame(_names([document["name"] or "value"]), [rows], levels)
    for row, cells in enumerate(rows):
        if not isinstance(cells, list) or len(cells) != len(names):
            raise refusal(f"record {row + 1:,} of `data` is not a list with a cell for each of `columns`")
    return Frame(_names(names), transposed(rows, len(names)) or [[]] * len(names), levels)


def _is_by_row(outer: list[str], inner: list[str], cells: list[list[Any]]) -> bool:
    """The orients `columns` and `index` look alike. But a column has one type, and the default is columns."""
    sample = [[type(cell) for cell in each[:_SAMPLE]] for each in cells[:_SAMPLE]]
    for ignored in ({type(None), int}, {type(None)}):  # other programs write 5.0 as 5
        within, across = (
            any(len(set(each) - ignored) > 1 for each in side) for side in (sample, zip(*sample, strict=True))
        )
        if within != across:
            return within
    in_outer, in_inner = (
        any(is_a_role(key) or is_value_name(key) for key in islice(keys, _SAMPLE)) for keys in (outer, inner)
    )
    if in_outer != in_inner:
        return in_inner
    return len(outer) > len(inner) and _is_index(outer) and not _is_index(inner)


def _is_index(keys: list[str]) -> bool:
    """Whether they are a count, times or tuples, as the names of columns seldom are."""
    labels = _labels(keys := keys[:_SAMPLE])
    is_dated = labels.str.contains(_DATED).all()
    return is_dated or frames.counts_rows(labels) or len(frames.levels_of(keys)) > 1


def _names(keys: list[Any]) -> list[str]:
    return frames.joined_names([_labels(level).to_list() for level in frames.levels_of(keys)])


def _labels(cells: Sequence[Any]) -> pl.Series:
    return frames.spelt_as_in_csv(_dated(text_column(cells)))


def _dated(cells: pl.Series) -> pl.Series:
    """Milliseconds since 1970 as times. Ids of 13 digits, such as bar codes, are no whole seconds."""
    if (numbers := frames.whole_numbers(cells.drop_nulls())) is None or not len(numbers):
        return cells
    farthest = numbers.abs().to_numpy().max()
    are_seconds = _NEAREST <= farthest < _FARTHEST and not (numbers % 1000).sum()
    are_ticks = numbers.is_between(*_THIS_CENTURY).all() and numbers.is_sorted()
    return (
        frames.times_as_text(cells.cast(pl.Int64).cast(pl.Datetime("ms")))
        if are_seconds or are_ticks
        else cells
    )


def with_times(name: str, cells: pl.Series) -> pl.Series:
    """A column's milliseconds since 1970 are times only if its name says so."""
    return _dated(cells) if _TIME_NAME.search(name) else cells


def index_columns(
    levels: Sequence[Sequence[Any]], names: Collection[str], columns: Sequence[pl.Series]
) -> dict[str, pl.Series]:
    """Each level, under a name where it needs one. The rows of a matrix need none, and differ."""
    found = dict[str, pl.Series]()
    for k, labels in enumerate(map(_labels, levels)):
        recurs = 2 * labels.n_unique() <= len(labels)
        if not levels[1:] and (
            frames.counts_rows(labels) or (not recurs and frames.is_row_numbers(labels, columns))
        ):
            break
        if len(labels) and labels.str.contains(_DATED).all() and "time" not in (*names, *found):
            found["time"] = labels
        elif levels[1:] or "index" in names:
            found[f"level_{k}"] = labels
        else:
            found[
                "index" if labels.is_duplicated().any() or any(map(frames.holds_labels, columns)) else ""
            ] = labels
    return found


def of_schema(schema: Any, names: list[str], columns: list[pl.Series]) -> dict[str, pl.Series]:
    """The columns in the orient `table`, which has their types, and calls an index without a name `index`."""
    found = dict(zip(names, columns, strict=True))
    for each in schema["fields"]:
        if isinstance(each, dict) and each.get("type") == "datetime" and str(each.get("name")) in found:
            found[str(each["name"])] = _in_zone(found[str(each["name"])], each.get("tz"))
    if "pandas_version" in schema and names[0] == "index":
        return index_columns([found.pop("index").to_list()], found, list(found.values())) | found
    return found


def _in_zone(cells: pl.Series, zone: Any) -> pl.Series:
    if not isinstance(zone, str) or zone not in available_timezones():
        return frames.spelt_as_in_csv(cells)
    times = cells.str.to_datetime("%FT%T%.f%#z", strict=False).dt.convert_time_zone(zone)
    return frames.times_as_text(times).fill_null(cells)
