"""A table of features: a row for each user or item, in which `|` splits a cell into a list."""

import json
from typing import Any

import numpy as np
import polars as pl

from trecs_core.results.labels import plain_name
from trecs_service.formats.detection import opened
from trecs_service.formats.reading import Reading, quoted, refusal
from trecs_service.formats.records.columns import names_a_column
from trecs_service.formats.records.header import with_header
from trecs_service.formats.records.rows import labels_of
from trecs_service.formats.tables.grid import Grid
from trecs_service.formats.tables.parquet import odd_types_refused


def read_features(data: bytes, reading: Reading, mode_names: list[str]) -> tuple[dict[str, Any], Grid]:
    """The cells by column, and the rows that they come from. The labels of a mode are never split."""
    if not isinstance(grid := opened(data, reading, expects_table=True), Grid):
        raise refusal("it must be a table, with a column of labels and one for each feature")
    grid, columns = grid if grid.names else with_header(grid, reading, least=1), dict[str, Any]()
    for position, name in enumerate(grid.names):
        if name in columns:
            raise refusal(f"two columns are called {quoted(name)}. Rename one")
        if names_a_column(name):
            with odd_types_refused():
                columns[name] = _cells(grid, position, reading, splits=plain_name(name) not in mode_names)
    return columns, grid


def _cells(grid: Grid, position: int, reading: Reading, splits: bool) -> list[Any]:
    if position in grid.nested:
        cells = grid.columns[position]
        return list(map(json.loads, cells) if cells.dtype == pl.String else cells.to_list())
    column = labels_of(grid.names[position], grid, position, reading)
    distinct = [_parts(label) if splits and label and "|" in label else label for label in column.labels]
    return list(map([*distinct, None].__getitem__, np.asarray(column.codes).tolist()))


def _parts(cell: str) -> list[str]:
    return [part.strip() for part in cell.split("|")]
