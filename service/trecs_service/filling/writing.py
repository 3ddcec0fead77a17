"""Numbers written into a table's file, in its own manner."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from trecs_core.base.arrays import Floats, Indices
from trecs_service.filling.text import filled_text
from trecs_service.filling.typed import filled_csv
from trecs_service.formats.grid import Grid, Stored, Text
from trecs_service.formats.reading import Reading
from trecs_service.outputs.filled import Filled

_SAMPLE_ROWS = 1000


def rewritten(
    grid: Grid, rows: Indices, positions: Indices, texts: Sequence[str], reading: Reading
) -> Filled:
    """The grid's file, with `texts` in the cells at these rows and positions, which are in reading order."""
    if isinstance(origin := grid.origin, Text):
        return filled_text(origin, reading, grid.places[rows], positions, texts)
    assert isinstance(origin, Stored)
    # Several records may share a line, and then no row before a gap has been left out.
    is_shared = (np.diff(origin.grid.places) == 0).any()
    stored = rows if is_shared else origin.grid.places.searchsorted(grid.places[rows])
    return filled_csv(origin.grid, stored, np.asarray(origin.positions)[positions], texts)


def decimal_mark(grid: Grid, values: Sequence[int], reading: Reading) -> str:
    """That of the values. Where they are all whole, that of the other columns, or the delimiter's custom."""
    if reading.fields.decimal:
        return reading.fields.decimal
    marks = (grid.columns[k].str.contains(r"\d[.,]|[.,]\d").any() for k in values)
    if reading.facts.get("delimiter") != ";" or any(marks):
        return str(reading.facts.get("decimal", "."))
    samples = (column.head(_SAMPLE_ROWS) for column in grid.columns)
    return "." if any(each.str.contains(r"^-?\d+\.\d+$").any() for each in samples) else ","


def written(values: Floats, column: pl.Series, mark: str) -> list[str]:
    """With all the digits that the column's type holds."""
    texts = pl.Series(values).cast(pl.Float32 if column.dtype == pl.Float32 else pl.Float64).cast(pl.String)
    return texts.str.replace(".", mark, literal=True).to_list()
