"""Rows of single cells below a matrix or a wide table, as suggestions are once they have been appended."""

from dataclasses import replace

import numpy as np
import polars as pl

from trecs_core.base.checks import MAX_ORDER
from trecs_service.formats.layouts.block import Block
from trecs_service.formats.layouts.joining import edges_of
from trecs_service.formats.numbers import column_values
from trecs_service.formats.reading import Reading, counted, quoted, refusal
from trecs_service.formats.tables.grid import Grid, first, mask_of
from trecs_service.outputs.exports import as_text
from trecs_service.outputs.sheet import VALUE


def split_at_appended(grid: Grid) -> tuple[Grid, Grid] | None:
    """The rows above a later header that ends in `value`, and the rows of cells below it."""
    for k, cells in enumerate(grid.columns[2 : MAX_ORDER + 1], 2):
        if cells.dtype == pl.String and (row := first(are_headers := mask_of(cells == VALUE))):
            is_below = np.arange(len(grid)) >= row
            if row > 1 and (is_below & ~are_headers).any() and not any(grid.row(row)[k + 1 :]):
                below = grid.without(~is_below | are_headers)
                return grid.without(is_below), replace(below, columns=below.columns[: k + 1])
    return None


def with_appended(block: Block, rows: Grid, reading: Reading) -> Block:
    """The block with their values in its cells."""
    *edges, last = edges_of(block)
    if len(rows.columns) != len(edges) + 2:
        raise refusal(f"{rows.place(0)} needs {len(edges) + 1} labels before its value, as a suggestion has")
    labels = zip(
        *(np.array([*each.labels, None], object)[np.asarray(each.codes)] for each in edges), strict=True
    )
    places = {tuple(map(as_text, each)): row for row, each in enumerate(labels)}
    columns = {as_text(label): k for k, label in enumerate(last.labels)}
    values, given = block.values.copy(), column_values(rows, len(edges) + 1, reading)
    for row in np.flatnonzero(~np.isnan(given)).tolist():
        *edge, column, _ = (as_text(cell and cell.removeprefix("'")) for cell in rows.row(row))
        if tuple(edge) not in places or column not in columns:
            cell = quoted(", ".join(filter(None, rows.row(row)[:-1])))
            raise refusal(f"{rows.place(row)} has the cell {cell}, which the table lacks. Spell it as there")
        values[places[tuple(edge)], columns[column]] = given[row]
    reading.notes.append(
        f"Put {counted(np.isfinite(given).sum(), 'value')} from below the table into its cells."
    )
    return replace(block, values=values)
