"""A table as records for a query, which is how `trecs predict` and `trecs recommend` read one."""

from dataclasses import replace
from typing import Any

import numpy as np

from trecs_core.request.columns import named_roles
from trecs_service.formats.columns import names_a_column, value_and_time
from trecs_service.formats.detection import opened
from trecs_service.formats.fields import Fields
from trecs_service.formats.gaps import without_gaps
from trecs_service.formats.grid import Grid
from trecs_service.formats.header import with_header
from trecs_service.formats.numbers import column_values
from trecs_service.formats.reading import Reading, refusal
from trecs_service.formats.tables import labels_of


def _value_of(grid: Grid, reading: Reading) -> int | None:
    """A history may be a list of items alone, whose ids are then no values."""
    others = set(grid.names) - set(named_roles(grid.names))
    return value_and_time(grid, reading)[0] if others and len(grid.names) > 1 else None


def read_records(data: bytes, reading: Reading, with_values: bool) -> list[dict[str, Any]]:
    """The rows, with their cells as a submitted file's would be. Rows of whole numbers need no header."""
    if not isinstance(grid := opened(data, reading, expects_table=True), Grid) or not len(grid):
        raise refusal("it must be a table with a column for each mode, and a row or more")
    if not grid.names:
        if all(cell is None or cell.isdecimal() for cell in grid.row(0)):
            reading = replace(reading, fields=Fields(header_line=0))
        grid = with_header(grid, reading, least=1)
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
