"""A table of features: a row for each user or item, in which `|` splits a cell into a list."""

import json
import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import polars as pl

from trecs_core.results.labels import plain_name
from trecs_core.tables.columns import named_roles
from trecs_service.formats.detection import opened
from trecs_service.formats.reading import Reading, quoted, refusal
from trecs_service.formats.records.columns import names_a_column
from trecs_service.formats.records.header import with_header
from trecs_service.formats.records.rows import labels_of
from trecs_service.formats.tables.grid import Grid, text_of
from trecs_service.formats.tables.parquet import odd_types_refused

_HEAD = 30  # rows, among which a header is


def read_features(
    data: bytes, reading: Reading, mode_names: list[str], labels: Sequence[Sequence[Any]] = ()
) -> tuple[dict[str, Any], Grid]:
    """The cells by column, and the rows that they come from. The labels of a mode are never split.

    The `labels` of each mode tell which of them a table without a header is about.
    """
    if not isinstance(grid := opened(data, reading, expects_table=True), Grid):
        raise refusal("it must be a table, with a column of labels and one for each feature")
    grid, columns = _named(grid, reading, mode_names, labels), dict[str, Any]()
    for position, name in enumerate(grid.names):
        if name in columns:
            raise refusal(f"two columns are called {quoted(name)}. Rename one")
        if names_a_column(name):
            with odd_types_refused():
                columns[name] = _cells(grid, position, reading, splits=plain_name(name) not in mode_names)
    return columns, grid


def _named(grid: Grid, reading: Reading, modes: list[str], labels: Sequence[Sequence[Any]]) -> Grid:
    """Without a header, as MovieLens has it, the first column holds the labels."""
    if grid.names:  # a corner such as item\\genre names both edges
        edge = grid.names[0].partition("\\")[0]
        return replace(grid, names=[edge, *grid.names[1:]]) if plain_name(edge) in modes else grid
    head = {plain_name(cell) for cells in grid.columns for cell in cells.head(_HEAD).drop_nulls()}
    has_header = not head.isdisjoint(modes) and not all(map(str.isdecimal, modes))
    has_header |= reading.fields.header_line is not None or not len(grid)
    if has_header or (mode := _mode_of(grid, reading, modes, labels)) is None:
        return with_header(grid, reading, least=1)
    reading.warn(
        "labels_guessed",
        f"There is no header, so the first column is taken for the labels of {quoted(mode)}. If it is not, "
        f"add a header that calls their column {' or '.join(map(quoted, modes))}.",
    )
    grid = with_header(grid, reading.with_fields({"header_line": 0}), least=1)
    return replace(grid, names=[mode, *(f"feature_{k}" for k in range(1, len(grid.names)))])


def _mode_of(grid: Grid, reading: Reading, modes: list[str], labels: Sequence[Sequence[Any]]) -> str | None:
    """The user if the file's name says so. Else the one whose labels are most like the first column's."""
    edge, corner = set(grid.columns[0].drop_nulls()), grid.row(0)[0] or ""
    known = [set(map(text_of, each)) for each in labels]
    if not (re.fullmatch(r"\d{2,}|[1-9]", corner) or any(corner in each for each in known)):
        return None
    user, item = sorted(modes) if modes[1:] and all(map(str.isdecimal, modes)) else named_roles(modes)
    if named_roles([word.removesuffix("s") for word in re.findall("[A-Za-z]+", reading.name)])[0]:
        return user or modes[0]
    shares = [len(edge & each) / len(edge | each) for each in known]
    return modes[int(shares[1] >= shares[0])] if any(shares) else item


def _cells(grid: Grid, position: int, reading: Reading, splits: bool) -> list[Any]:
    if position in grid.nested:
        cells = grid.columns[position]
        return list(map(json.loads, cells) if cells.dtype == pl.String else cells.to_list())
    column = labels_of(grid.names[position], grid, position, reading)
    distinct = [_parts(label) if splits and label and "|" in label else label for label in column.labels]
    return list(map([*distinct, None].__getitem__, np.asarray(column.codes).tolist()))


def _parts(cell: str) -> list[str]:
    return [part.strip() for part in cell.split("|")]
