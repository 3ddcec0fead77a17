"""Parquet and Arrow tables. Their columns keep their types, and pandas's index comes first."""

import json
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np
import polars as pl
from polars.exceptions import PanicException, PolarsError

from trecs_core.base.errors import shorten
from trecs_service.formats.reading import Reading, damage_refused, refusal
from trecs_service.formats.tables import arrow
from trecs_service.formats.tables.frames import is_row_numbers, joined_names, levels_of, spelt_as_in_csv
from trecs_service.formats.tables.grid import Grid
from trecs_service.formats.tables.logical_types import plain

_BYTES_PER_CELL = 4  # about what the shortest cells take as text
_FIRST_ROWS, _MOST_GROWTH = 10_000, 15  # the next rows are at most so many times those that were read
_MARKS = re.compile(rb"PAR1[\x00-\x1f]|ARROW1\0\0|\xff{4}...\0|FEA1\0", re.DOTALL)
_UNNAMED = re.compile(r"__index_level_\d+__")
# Else polars refuses a whole file for a zone such as +05:30.
os.environ["POLARS_IGNORE_TIMEZONE_PARSE_ERROR"] = "1"


def is_columnar(data: bytes) -> bool:
    return bool(_MARKS.match(data))


def read_columnar(data: bytes, reading: Reading) -> Grid:
    if data.startswith(b"FEA1"):
        raise refusal("it is in Feather's first version. Save it as Feather 2, or as Parquet")
    is_parquet = data.startswith(b"PAR1")
    reading.facts["format"] = "parquet" if is_parquet else "arrow"
    with damage_refused("a Parquet file" if is_parquet else "an Arrow file"):
        table, metadata = (_parquet if is_parquet else _arrow)(data, reading)
        reading.check_size(int(table.estimated_size()))
        return _grid_of(table, json.loads(metadata.get("pandas", "{}")), reading)


def _parquet(data: bytes, reading: Reading) -> tuple[pl.DataFrame, dict[str, str]]:
    scan = pl.scan_parquet(data)
    height, types = scan.select(pl.len()).collect().item(), scan.collect_schema().dtypes()
    # A run of equal cells takes almost no room, so the count is checked before any cell is read.
    numbers = sum(int(pl.Series([0]).cast(each).estimated_size()) for each in types if each.is_numeric())
    reading.check_size(height * max(numbers, len(types) * _BYTES_PER_CELL))
    table = scan.head(_FIRST_ROWS).collect()
    while table.height < height:  # texts show their size only once they are read
        reading.check_size(size := int(table.estimated_size()))
        growth = min((reading.limit - size) / (size or 1), _MOST_GROWTH)
        more = scan.slice(table.height, int(growth * table.height) + _FIRST_ROWS).collect()
        if more.is_empty():
            raise EOFError("rows are missing")
        table = table.vstack(more)
    return table, pl.read_parquet_metadata(data)


def _arrow(data: bytes, reading: Reading) -> tuple[pl.DataFrame, dict[str, str]]:
    reading.check_size(arrow.unpacked_size(data, _BYTES_PER_CELL))
    table = pl.read_ipc(data) if data.startswith(arrow.FILE_MARK) else pl.read_ipc_stream(data)
    return table, arrow.metadata_of(data)


def _grid_of(table: pl.DataFrame, pandas: dict[str, Any], reading: Reading) -> Grid:
    stored = {each.name: plain(each) for each in table.get_columns()}
    index = dict(_index(pandas.get("index_columns", ()), stored, table.height))
    names, columns = list(stored), list(stored.values())
    if len(index) == 1 and _UNNAMED.fullmatch(name := next(iter(index))):
        index = {} if is_row_numbers(index[name], columns) else {"": index[name]}
    if axes := pandas.get("column_indexes"):
        levels = levels_of(names) if axes[1:] else [names]
        names = joined_names([spelt_as_in_csv(pl.Series(each, dtype=pl.String)).to_list() for each in levels])
    heads = [f"level_{k}" if _UNNAMED.fullmatch(name) else name for k, name in enumerate(index)]
    is_matrix = len(index) == 1 and all(each.dtype.is_numeric() for each in columns)
    columns = [*map(spelt_as_in_csv, index.values()), *columns]
    grid = Grid(
        columns,
        np.arange(table.height) + 1,
        "row",
        names=[*heads, *names],
        is_typed=True,
        nested={k: "the table" for k, each in enumerate(columns) if each.dtype.is_nested()},
    ).with_tidy_names()
    if is_matrix and axes and (across := axes[-1].get("name")) and not reading.fields.modes:
        return replace(grid, names=[f"{grid.names[0] or 'row'}\\{across}", *grid.names[1:]])  # as in Em\Ex
    return grid


def _index(levels: list[Any], stored: dict[str, pl.Series], height: int) -> Iterator[tuple[str, pl.Series]]:
    """Each level, which is taken out of `stored`. A program may have kept the metadata and not the rows."""
    for level in levels:
        if isinstance(level, str):
            if level in stored:
                yield level, stored.pop(level)
        elif len(range(*(steps := (level["start"], level["stop"], level["step"])))) == height:
            yield str(level["name"] or "__index_level_0__"), pl.int_range(*steps, eager=True)


@contextmanager
def odd_types_refused() -> Iterator[None]:
    """Around the use of a table's cells: Parquet has types that polars can make neither text nor number."""
    try:
        yield
    except (PolarsError, PanicException) as error:
        raise refusal(f"a column cannot be read: {shorten(error)}. Give `value` and `modes`") from None
