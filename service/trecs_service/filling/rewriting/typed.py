"""A sheet, a Parquet or Arrow table or JSON records as CSV, with the gaps filled."""

import json
from collections.abc import Sequence

import numpy as np
import polars as pl

from trecs_core.base.arrays import Indices
from trecs_service.filling.rewriting.intervals import Intervals
from trecs_service.formats.tables.frames import times_as_text
from trecs_service.formats.tables.grid import Stored, text_column

_FORMULA = r"^(\s*[-+=@]|[\t\r])"
_NUMBER = r"^\s*[-+]?([\d.,]*\d[.,]?([eE][-+]?\d+)?|inf)\s*$"


def filled_csv(
    origin: Stored, rows: Indices, positions: Indices, texts: Sequence[str], intervals: Intervals | None
) -> tuple[bytes, str]:
    """The table, with `texts` in these of its rows and of the tidy grid's `positions`, and its media type."""
    grid, columns = origin.grid, list(map(_as_text, origin.grid.columns))
    if grid.names:
        heads = (pl.Series([name or None], dtype=pl.String) for name in grid.names)
        columns, rows = [head.append(cells) for head, cells in zip(heads, columns, strict=True)], rows + 1

    def written(cells: pl.Series, position: int, numbers: Sequence[str]) -> pl.Series:
        own = np.flatnonzero(positions == position)
        return cells.clone().scatter(
            rows[own], pl.Series([numbers[k] for k in own.tolist()], dtype=pl.String)
        )

    for position in np.unique(positions).tolist():
        columns[origin.positions[position]] = written(columns[origin.positions[position]], position, texts)
    if intervals is not None:
        header = 0 if grid.names else int(grid.places.searchsorted(intervals.header_line or 0))
        empty = columns[0].clear(len(columns[0]))
        for position, names in sorted(
            intervals.names(each[header] for each in columns).items(), reverse=True
        ):
            after, ends = (
                origin.positions[position] + 1,
                zip(names, (intervals.low, intervals.high), strict=True),
            )
            columns[after:after] = [written(empty, position, end).scatter(header, name) for name, end in ends]
    text = pl.DataFrame({str(k): harmless(cells) for k, cells in enumerate(columns)}).write_csv(
        include_header=False
    )
    # Without the mark, Excel assumes its own code page.
    data = text.encode("utf-8" if text.isascii() else "utf-8-sig")
    return data, "text/csv; charset=utf-8"


def _as_text(cells: pl.Series) -> pl.Series:
    if cells.dtype.is_nested():
        written = (None if cell is None else json.dumps(cell, default=str) for cell in cells.to_list())
        return pl.Series(written, dtype=pl.String)
    if cells.dtype == pl.String or cells.dtype.is_numeric():
        return cells.cast(pl.String).replace("", None)
    return times_as_text(cells) if isinstance(cells.dtype, pl.Datetime) else text_column(cells.to_list())


def harmless(cells: pl.Series) -> pl.Series:
    """With an apostrophe before text that a spreadsheet would run as a formula."""
    runs = cells.str.contains(_FORMULA) & ~cells.str.contains(_NUMBER)
    return ("'" + cells).zip_with(runs.fill_null(False), cells)
