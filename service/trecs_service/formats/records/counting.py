"""Whether a table that may be counted has values, or is a list of events whose numbers are all labels."""

import polars as pl

from trecs_core.tables.roles import is_period_name
from trecs_service.formats.records.descriptors import are_whole, numbers_in
from trecs_service.formats.tables.grid import Grid

_MOST = 0.5


def names_a_period(grid: Grid, position: int) -> bool:
    """Whether it numbers the hours, weeks or the like, by its name, if its cells agree."""
    return is_period_name(grid.names[position]) and are_whole(grid.columns[position])


def tells_rows_apart(grid: Grid, position: int, others: list[int]) -> bool:
    """Whether its whole numbers are labels: without them, most rows would share a cell with another.

    Replicates do so too, but those of one cell are more alike than those of different cells, and not equal.
    """
    if not are_whole(grid.columns[position]):
        return False
    numbers = numbers_in(grid.columns[position])
    labels = {str(k): grid.columns[k].head(len(numbers)) for k in others if k != position}
    cell, number = list(labels), pl.col("number")
    rows = pl.DataFrame(labels | {"number": numbers}).drop_nulls("number")
    if not cell or (repeats := len(rows) - rows.n_unique(cell)) <= _MOST * len(rows):
        return False
    within = rows.select(((number - number.mean().over(cell)) ** 2).sum()).item() / repeats
    return not 0 < within < _MOST * rows.select(number.var()).item()


def are_cells_distinct(grid: Grid, position: int, others: list[int]) -> bool:
    """Whether the other columns leave one row for each cell."""
    labels = pl.DataFrame({str(k): grid.columns[k] for k in others if k != position})
    return labels.width > 1 and labels.n_unique() == len(grid)
