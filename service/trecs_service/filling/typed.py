"""A sheet, a Parquet table or JSON records as CSV, with the gaps filled."""

import json
from collections.abc import Sequence

import numpy as np
import polars as pl

from trecs_core.base.arrays import Indices
from trecs_service.formats.grid import Grid, text_column
from trecs_service.outputs.filled import Filled

_FORMULA = r"^(\s*[-+=@]|[\t\r])"
_NUMBER = r"^\s*[-+]?([\d.,]*\d[.,]?([eE][-+]?\d+)?|inf)\s*$"


def filled_csv(grid: Grid, rows: Indices, positions: Indices, texts: Sequence[str]) -> Filled:
    """The table with `texts` in these rows of the columns at `positions`."""
    columns = list(map(_as_text, grid.columns))
    written = pl.Series(texts, dtype=pl.String)
    for position in np.unique(positions).tolist():
        own = positions == position
        columns[position] = columns[position].clone().scatter(rows[own], written.filter(own))
    if grid.names:
        heads = (pl.Series([name or None], dtype=pl.String) for name in grid.names)
        columns = [head.append(cells) for head, cells in zip(heads, columns, strict=True)]
    text = pl.DataFrame({str(k): _harmless(cells) for k, cells in enumerate(columns)}).write_csv(
        include_header=False
    )
    # Without the mark, Excel assumes its own code page.
    data = text.encode("utf-8" if text.isascii() else "utf-8-sig")
    return Filled(data, "text/csv; charset=utf-8", len(texts))


def _as_text(cells: pl.Series) -> pl.Series:
    if cells.dtype.is_nested():
        written = (None if cell is None else json.dumps(cell, default=str) for cell in cells.to_list())
        return pl.Series(written, dtype=pl.String)
    if cells.dtype == pl.String or cells.dtype.is_numeric():
        return cells.cast(pl.String).replace("", None)
    return text_column(cells.to_list())


def _harmless(cells: pl.Series) -> pl.Series:
    """With an apostrophe before text that a spreadsheet would run as a formula."""
    runs = cells.str.contains(_FORMULA) & ~cells.str.contains(_NUMBER)
    return ("'" + cells).zip_with(runs.fill_null(False), cells)
