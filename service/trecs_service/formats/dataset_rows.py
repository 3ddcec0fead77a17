"""A table as columns of labels, for a dataset. A wide table or a matrix gives a row for each value."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from trecs_core import InputError
from trecs_core.tables.columns import Column
from trecs_service.formats.columns import column_named, folded, names_a_column
from trecs_service.formats.contents import Body, Parts, Rows
from trecs_service.formats.detection import held_by, opened
from trecs_service.formats.grid import Grid, text_of
from trecs_service.formats.header import with_header
from trecs_service.formats.layouts.tables import Records, laid_out
from trecs_service.formats.numbers import column_values
from trecs_service.formats.parquet import odd_types_refused
from trecs_service.formats.reading import Reading, refusal
from trecs_service.formats.roles import roles_of
from trecs_service.formats.tables import labels_of, values_of
from trecs_service.outputs.exports import as_text


class Table(NamedTuple):
    """`place` finds a row in the file. The `numbers` columns hold numbers, and all others labels."""

    columns: dict[str, list[Any]]
    numbers: list[str]
    place: Callable[[int], str]


def read_table(data: bytes, reading: Reading, names: list[str], numbers: list[str]) -> Table | Body:
    """`names` are the columns that it should have, if any are known, and `numbers` those that hold values."""
    reading.honour("value", "timestamp")
    if isinstance(found := opened(data, reading, expects_table=True), Body):
        return found
    if not isinstance(found, Grid | Parts):
        raise refusal("it holds a tensor without labels. Send a table with a column for each mode")
    with odd_types_refused():
        table = _with_these_columns(found, reading, names) or laid_out(found, reading)
        if isinstance(table, Records):
            read = _of_records(table.grid, table.reading, numbers if names else None)
        elif isinstance(rows := held_by(table, reading), Rows):
            read = _of_rows(rows)
        else:
            raise refusal("it holds a matrix without labels. Send a table with a column for each mode")
    reading.refuse_unhonoured()
    return read


def _with_these_columns(found: Grid | Parts, reading: Reading, names: list[str]) -> Records | None:
    """A few rows say little about their layout, and the header says all."""
    if isinstance(found, Grid) and names and reading.fields.layout is None:
        with suppress(InputError):
            grid = found if found.names else with_header(found, reading, least=1)
            if (
                len(set(map(folded, names)).intersection(map(folded, map(_unmarked, grid.names))))
                > len(names) / 2
            ):
                return Records(grid, reading)
    return None


def _of_records(grid: Grid, reading: Reading, numbers: list[str] | None) -> Table:
    """Without `numbers`, the values are those that a job would find."""
    if not len(grid):
        raise refusal("the table has column names, but no rows")
    grid = replace(grid, names=list(map(_unmarked, grid.names)))
    known = set(map(folded, numbers or ()))
    values = [k for k, name in enumerate(grid.names) if folded(name) in known]
    if (named := reading.fields.named_value) is not None:
        values.append(column_named(grid, named, "value"))
    elif numbers is None and reading.fields.value is None:
        with suppress(InputError):  # a job can still be told which they are
            values += [k for k in [roles_of(grid, reading).value] if k is not None]
    kept = [column_named(grid, name, "file") for name in grid.names if names_a_column(name)]
    if values:
        grid, _ = values_of(grid, values[0], [k for k in kept if k not in values], reading)
    columns = {
        grid.names[k]: column_values(grid, k, reading).tolist()
        if k in values
        else _cells(labels_of(grid.names[k], grid, k, reading))
        for k in kept
    }
    return Table(columns, [grid.names[k] for k in set(values)], grid.place)


def _of_rows(rows: Rows) -> Table:
    table, value = rows.table, rows.table.value or "value"
    assert table.values is not None
    columns = {each.name: _cells(each) for each in table.columns}
    return Table(columns | {value: table.values.tolist()}, [value], rows.place)


def _cells(column: Column) -> list[Any]:
    labels = [label and _unmarked(label) for label in map(text_of, column.labels)]
    return np.array([*labels, None], object)[np.asarray(column.codes)].tolist()


def _unmarked(text: str) -> str:
    """A download has an apostrophe before text that a spreadsheet would change, which is no part of it."""
    return text[1:] if text.startswith("'") and as_text(text[1:]) == text else text
