"""From a table with named columns to labelled rows, or to cells where its columns are indices."""

import numpy as np
import polars as pl

from trecs_core.request.columns import Column
from trecs_service.formats.columns import mode_columns, value_column
from trecs_service.formats.contents import Cells, Rows
from trecs_service.formats.coordinates import cells_of, indices_of
from trecs_service.formats.gaps import without_gaps
from trecs_service.formats.grid import Grid, text_of
from trecs_service.formats.numbers import column_values
from trecs_service.formats.reading import Reading, quoted, refusal

_TOTALS = r"(?i)^(grand |sub)?(totals?|sum|summe|gesamt|somme|totale|average|mean)\s*:?$"
_WHOLE_WITH_POINT = r"^(0|-?[1-9][0-9]*)(\.0)?$"


def contents_of(grid: Grid, reading: Reading) -> Rows | Cells:
    if not len(grid):
        raise refusal("the table has column names, but no rows")
    value = value_column(grid, reading)
    modes = mode_columns(grid, value, reading)
    reading.facts["value"] = name = (reading.fields.value or grid.names[value]).strip()
    if len(modes) < 2:
        raise refusal(f"two columns or more are needed beside {quoted(name)}, one for each mode", "modes")
    values = column_values(grid, value, reading)
    if _ends_in_totals(grid, list(modes.values()), values):
        reading.warn("totals_row", f"{grid.place(-1).capitalize()} holds totals, and was left out.")
        grid, values = grid.without(np.arange(len(grid)) == len(grid) - 1), values[:-1]
    grid, values = without_gaps(grid, values, reading)
    if reading.fields.asks_for_indices:
        return cells_of(indices_of(grid, list(modes.values())), values, grid.place, reading, usual_base=0)
    columns = [labels_of(mode, grid, position, reading) for mode, position in modes.items()]
    unused = [each for k, each in enumerate(grid.names) if each and k not in (value, *modes.values())]
    return Rows(columns, unused, values, name, reading.fields.modes, grid.place)


def labels_of(name: str, grid: Grid, position: int, reading: Reading) -> Column:
    cells = grid.columns[position]
    if isinstance(cells.dtype, pl.Categorical | pl.Enum | pl.Null):
        cells = cells.cast(pl.String)
    distinct = cells.drop_nulls().unique(maintain_order=True)
    positions = pl.DataFrame({"label": distinct}).with_row_index("code")
    codes = cells.to_frame("label").join(positions, on="label", how="left", maintain_order="left")["code"]
    if not grid.is_typed and _are_whole_with_points(distinct):
        reading.notes.append(f"Read the labels of {quoted(name)} as whole numbers: 42.0 is 42.")
        distinct = distinct.str.strip_suffix(".0")
    if distinct.dtype == pl.Float32:
        distinct = distinct.cast(pl.String).cast(pl.Float64)  # 0.1, and not 0.10000000149011612
    labels = [text_of(label) for label in distinct.to_list()]
    return Column(name, labels, codes.cast(pl.Int64).fill_null(-1).to_numpy())


def _are_whole_with_points(labels: pl.Series) -> bool:
    """pandas writes a column of whole numbers so, as soon as one cell is empty."""
    return bool(labels.str.contains(_WHOLE_WITH_POINT).all() and labels.str.ends_with(".0").any())


def _ends_in_totals(grid: Grid, modes: list[int], values: np.ndarray) -> bool:
    """The last row says so, or has no labels. Its value is the sum or mean, or it has no other label."""
    labels = [label for k in modes if (label := grid.columns[k][-1]) is not None]
    last = pl.Series([text_of(cell) for cell in grid.row(-1)], dtype=pl.String)
    says_so = last.str.contains(_TOTALS).any()
    if len(values) < 3 or (labels and not says_so) or np.isnan(values[:-1]).all():
        return False
    total = np.nansum(values[:-1])
    adds_up = np.isclose(values[-1], [total, np.nanmean(values[:-1])], rtol=1e-6).any()
    return bool(adds_up or (says_so and len(labels) < 2))
