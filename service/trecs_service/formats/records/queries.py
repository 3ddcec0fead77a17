"""A table as records for a query, which is how `trecs predict` and `trecs recommend` read one."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from trecs_core import InputError
from trecs_core.tables.columns import named_roles
from trecs_service.formats.contents import Cells
from trecs_service.formats.detection import opened
from trecs_service.formats.fields import Fields
from trecs_service.formats.gaps import without_gaps
from trecs_service.formats.numbers import column_values
from trecs_service.formats.reading import Reading, refusal
from trecs_service.formats.records.columns import names_a_column
from trecs_service.formats.records.header import with_header
from trecs_service.formats.records.roles import roles_of
from trecs_service.formats.records.rows import labels_of
from trecs_service.formats.records.sheets import header_of
from trecs_service.formats.sparse.coordinates import cells_of, indices_of
from trecs_service.formats.tables.grid import Grid


def _value_of(grid: Grid, reading: Reading) -> int | None:
    """A history may be a list of items alone, whose ids are then no values."""
    if len(grid.names) < 2 or set(grid.names) <= set(named_roles(grid.names)):
        return None
    with suppress(InputError):  # the model may be one of values, whatever the table looks like
        return roles_of(grid, replace(reading, needs_values=True)).value
    return roles_of(grid, reading).value


def read_records(data: bytes, reading: Reading, with_values: bool) -> list[dict[str, Any]]:
    """The rows, with their cells as a submitted file's would be."""
    return _records(*_table(data, reading), with_values)


def read_cells(data: bytes, reading: Reading) -> tuple[list[dict[str, Any]], Cells | None]:
    """The rows as records and, if the table is a sheet, as the cells that they name."""
    grid, reading = _table(data, reading)
    records = _records(grid, reading, with_values=False)
    if (header := header_of(grid.names)) is None:
        return records, None
    reading.columns = grid.names
    indices = indices_of(grid, [grid.names.index(name) for name in header.modes])
    stated: dict[str, Any] = {"stated_base": header.base, "stated_shape": header.shape}
    return records, cells_of(indices, np.zeros(len(grid)), grid.place, reading, usual_base=0, **stated)


def _table(data: bytes, reading: Reading) -> tuple[Grid, Reading]:
    """Rows of whole numbers need no header."""
    if not isinstance(grid := opened(data, reading, expects_table=True), Grid) or not len(grid):
        raise refusal("it must be a table with a column for each mode, and a row or more")
    if not grid.names:
        if all(cell is None or cell.isdecimal() for cell in grid.row(0)):
            reading = replace(reading, fields=Fields(header_line=0))
        grid = with_header(grid, reading, least=1)
    return grid, reading


def _records(grid: Grid, reading: Reading, with_values: bool) -> list[dict[str, Any]]:
    numbers = {}
    if with_values and (value := _value_of(grid, reading)) is not None:
        grid, values = without_gaps(grid, column_values(grid, value, reading), reading)
        numbers[grid.names[value]] = values.tolist()
    columns = {}
    for position, name in enumerate(grid.names):
        if names_a_column(name) and position not in grid.nested:
            column = labels_of(name, grid, position, reading)
            columns[name] = np.array([*column.labels, None], object)[np.asarray(column.codes)].tolist()
    if not columns or not len(grid):
        raise refusal("the table has no rows")
    return [dict(zip(columns, row, strict=True)) for row in zip(*(columns | numbers).values(), strict=True)]
