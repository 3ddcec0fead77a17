"""Numbers written into a table's file, in its own manner."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from trecs_core.base.arrays import Floats, Indices
from trecs_service.filling.estimates import Estimates
from trecs_service.filling.intervals import Intervals, ValueColumns
from trecs_service.filling.text import filled_text
from trecs_service.filling.typed import filled_csv
from trecs_service.formats.reading import Reading
from trecs_service.formats.tables.grid import Grid, Stored, Text
from trecs_service.outputs.filled import Filled, check_takes_intervals

_SAMPLE_ROWS = 1000


def rewritten(
    grid: Grid,
    target: ValueColumns,
    rows: Indices,
    positions: Indices,
    estimates: Estimates,
    reading: Reading,
) -> Filled:
    """The grid's file, with the estimates in the gaps at these rows and positions, in reading order."""
    rows, positions, columns = (
        rows[estimates.is_filled],
        positions[estimates.is_filled],
        list(target.headings),
    )
    mark = _decimal_mark(grid, columns, reading)
    texts, *ends = (_written(each, grid.columns[columns[0]], mark) for each in estimates.numbers)
    if ends:
        check_takes_intervals(reading.facts)
    intervals = Intervals(target, reading.facts.get("header_line"), *ends) if ends else None
    if isinstance(origin := grid.origin, Text):
        filled = filled_text(origin, reading, grid.places[rows], positions, texts, intervals)
    else:
        assert isinstance(origin, Stored)
        # Several records may share a line, and then no row before a gap has been left out.
        is_shared = (np.diff(origin.grid.places) == 0).any()
        stored = rows if is_shared else origin.grid.places.searchsorted(grid.places[rows])
        filled = filled_csv(origin, stored, positions, texts, intervals)
    return Filled(*filled, *estimates.counts)


def _decimal_mark(grid: Grid, values: Sequence[int], reading: Reading) -> str:
    """That of the values. Where they are all whole, that of the other columns, or the delimiter's custom."""
    if reading.fields.decimal:
        return reading.fields.decimal
    marks = (grid.columns[k].str.contains(r"\d[.,]|[.,]\d").any() for k in values)
    if reading.facts.get("delimiter") != ";" or any(marks):
        return str(reading.facts.get("decimal", "."))
    samples = (column.head(_SAMPLE_ROWS) for column in grid.columns)
    return "." if any(each.str.contains(r"^-?\d+\.\d+$").any() for each in samples) else ","


def _written(values: Floats, column: pl.Series, mark: str) -> list[str]:
    """With all the digits that the column's type holds."""
    texts = pl.Series(values).cast(pl.Float32 if column.dtype == pl.Float32 else pl.Float64).cast(pl.String)
    return texts.str.replace(".", mark, literal=True).to_list()
