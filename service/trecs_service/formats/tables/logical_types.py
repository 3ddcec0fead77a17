"""The types of Parquet and Arrow that are neither numbers, text nor times, as text."""

import json
import re
from collections.abc import Callable
from typing import Any
from uuid import UUID

import polars as pl

from trecs_service.formats.reading import quoted, refusal
from trecs_service.formats.tables.frames import interval_text, times_as_text
from trecs_service.formats.tables.grid import text_of

_OFFSET = re.compile(r"([-+])(\d\d):(\d\d)")
_UUID_BYTES = 16
_WEEK_ENDS = ("SUN", "MON", "TUE", "WED", "THU", "FRI", "SAT")
_MICROSECONDS = {"D": 86_400e6, "h": 3600e6, "H": 3600e6, "min": 60e6, "T": 60e6, "s": 1e6, "S": 1e6}
_MICROSECONDS |= {"ms": 1e3, "L": 1e3, "us": 1, "U": 1}


def plain(cells: pl.Series) -> pl.Series:
    match cells.dtype:
        case pl.BaseExtension() as kind:
            return _extended(cells.ext.storage(), kind.ext_name(), kind.ext_metadata() or "")
        case pl.Datetime(time_zone=str(zone)) if offset := _OFFSET.fullmatch(zone):
            shift = int(f"{offset[1]}1") * (60 * int(offset[2]) + int(offset[3]))
            local = cells.to_physical().cast(pl.Datetime(cells.dtype.time_unit)).dt.offset_by(f"{shift}m")
            return times_as_text(local).str.replace("^(.{10})$", "$1 00:00:00") + zone
        case pl.Duration():
            return _durations(cells)
        case pl.Binary():
            return _of_bytes(cells)
        case pl.Categorical() | pl.Enum():
            return cells.cast(pl.String)
        case pl.Float16():
            return cells.cast(pl.Float32)
    return cells


def _each(cells: pl.Series, write: Callable[[Any], str | None]) -> pl.Series:
    distinct = cells.drop_nulls().unique()
    texts = pl.Series(list(map(write, distinct)), dtype=pl.String)
    table = pl.DataFrame({"cell": distinct, "text": texts})
    return cells.to_frame("cell").join(table, on="cell", how="left", maintain_order="left")["text"]


def _extended(stored: pl.Series, name: str, metadata: str) -> pl.Series:
    if name == "pandas.period":
        return _periods(stored, json.loads(metadata)["freq"])
    if name == "pandas.interval":
        closed = json.loads(metadata)["closed"]
        return _each(stored, lambda ends: interval_text(ends["left"], ends["right"], closed))
    return plain(stored)


def _of_bytes(cells: pl.Series) -> pl.Series:
    """polars does not tell a UUID from other bytes. It is 16 of them, which are hardly ever all text."""
    distinct = cells.drop_nulls().unique()
    is_text = (each.decode(errors="surrogateescape").isprintable() for each in distinct)
    if (distinct.bin.size() == _UUID_BYTES).all() and not all(is_text):
        return _each(cells, lambda cell: str(UUID(bytes=cell)))
    return _each(cells, text_of)


def _durations(cells: pl.Series) -> pl.Series:
    """Such as 1 days 06:00:00, or 1 days if all are whole days."""
    moments = cells.dt.total_microseconds().cast(pl.Datetime("us"))
    days = moments.dt.date().to_physical().cast(pl.String)
    return (days + " days" + times_as_text(moments).str.replace("^[^ ]*", "")).str.replace("^-.*s ", "$0+")


def _periods(counts: pl.Series, frequency: str) -> pl.Series:
    """pandas counts periods from the one that holds the start of 1970."""
    unit, _, end = frequency.lstrip("0123456789").partition("-")
    match unit:
        case "Y" | "A":
            return (1970 + counts).cast(pl.String)
        case "Q":
            return _each(counts, lambda count: f"{1970 + count // 4}Q{count % 4 + 1}")
        case "M":
            return _each(counts, lambda count: f"{1970 + count // 12}-{count % 12 + 1:02}")
        case "W":
            last = 7 * counts - 4 + _WEEK_ENDS.index(end or "SUN")
            return (last - 6).cast(pl.Date).cast(pl.String) + "/" + last.cast(pl.Date).cast(pl.String)
        case "B":
            return (counts + 2 * ((counts + 3) // 5)).cast(pl.Date).cast(pl.String)
    if unit not in _MICROSECONDS:
        raise refusal(f"periods of {quoted(frequency)} are not read. Save them as times, with to_timestamp")
    times = (counts * int(_MICROSECONDS[unit])).cast(pl.Datetime("us"))
    return times.dt.to_string("%F %R") if unit in ("h", "H", "min", "T") else times_as_text(times)
