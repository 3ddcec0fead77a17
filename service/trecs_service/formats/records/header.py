"""Finding the header among the rows of a sheet or a text, and the rows of data below it."""

from dataclasses import replace
from statistics import median_low

import numpy as np

from trecs_core.tables.columns import VALUE_NAMES
from trecs_service.formats.layouts.evidence import is_number
from trecs_service.formats.reading import Reading, counted, quoted, refusal
from trecs_service.formats.records.columns import folded
from trecs_service.formats.records.sheets import without_later_headers
from trecs_service.formats.tables.grid import Grid, first, mask_of
from trecs_service.outputs.exports import as_text
from trecs_service.outputs.sheet import is_header

LEAST_COLUMNS = 3  # two modes and a value
_SAMPLE_ROWS = 200

_Row = list[str | None]


def with_header(grid: Grid, reading: Reading, least: int = LEAST_COLUMNS) -> Grid:
    """The rows of data, with their columns' names. Without a header those are "0", "1", …"""
    rows = [grid.row(row) for row in range(min(len(grid), _SAMPLE_ROWS))]
    if (line := reading.honour("header_line").header_line) is None:
        start, has_header = _found(rows, grid, reading, least)
    elif line == 0 and rows:
        start, has_header = 0, False
    elif (found := first(grid.places == line)) is not None:
        start, has_header = found, True
    else:
        raise refusal(f"{grid.unit} {line:,} is empty, or past the end", "header_line")
    header = grid.row(start)
    width = max(k for k, cell in enumerate(header) if cell is not None) + 1
    reading.facts["header_line"] = int(grid.places[start]) if has_header else 0
    above = np.arange(len(grid)) < start
    if (doubtful := above & (grid.filled() >= width)).any():
        reading.warn(
            "rows_above_header",
            f"The header is taken to be {grid.place(start)}. Above it, and left out though as wide as the "
            f"table: {grid.places_of(doubtful)}. `header_line` names another header.",
        )
    data = grid.skip(above, f"title {grid.unit}", reading)
    if has_header:
        names = [" ".join((cell or "").split()) for cell in header]
        names[0] = names[0].removeprefix("# ")  # as numpy.savetxt writes a header
        data = _without_repeats(data.without(np.arange(len(data)) == 0), header, names, reading)
    else:
        width = max(k for k, column in enumerate(data.columns) if column.head(_SAMPLE_ROWS).count()) + 1
        names = [str(k) for k in range(len(header))]
    # In a sheet, a cell beside the table is a remark. In a text, it means that fields have shifted.
    data = replace(data, names=names if grid.is_typed else names[:width])
    return _within(without_later_headers(data, reading), reading)


def _found(rows: list[_Row], grid: Grid, reading: Reading, least: int) -> tuple[int, bool]:
    """The position of the header, or else of the first row of data, and which of the two it is."""
    if (sheet := next((k for k, row in enumerate(rows) if is_header(row)), None)) is not None:
        return sheet, True
    filled = [sum(cell is not None for cell in row) for row in rows]
    if max(filled, default=0) == 2 and reading.fields.named_value is None:  # a log of users and items alone
        least = min(least, 2)
    if not (wide := [k for k, count in enumerate(filled) if count >= least]):
        seen = f"{grid.place(0)} has {counted(filled[0], 'field')}" if rows else "it is empty"
        raise refusal(
            f"no table was found: {seen}, and a table needs {least} columns or more",
            "file" if grid.is_typed or not rows else "delimiter",
        )
    value = reading.fields.named_value
    by_position = value is not None and value.strip().isdecimal()
    if not by_position and (named := _naming_the_value(rows, wide, value)):
        # Of a header in two rows, the fuller has the names, or else the lower.
        return max([k for k in named if k <= named[0] + 1], key=lambda k: (filled[k], k)), True
    usual = median_low(filled[k] for k in wide)
    data = next((k for k in wide if filled[k] >= usual and _has_number(rows[k])), len(rows))
    if above := [k for k in wide if k < data and not _has_number(rows[k])]:
        return max(above, key=filled.__getitem__), True
    cells = [cell for cell in rows[wide[0]] if cell]
    is_count = cells == [str(k) for k in range(len(cells))]  # pandas's names for columns that have none
    if is_count and reading.fields.asks_for_indices:
        raise refusal(
            f"{grid.place(wide[0])} could be a header or a cell. Give `header_line`: 0 for no header",
            "header_line",
        )
    if not (is_count or by_position or (value is None and reading.fields.asks_for_indices)):
        raise refusal(
            f"{grid.place(wide[0])} holds numbers, so it seems that there is no header. Add one; or give "
            "`value` as the position of the column of values, from 0, or as none; or, if the other columns "
            "are indices, give `index_base`; or, if it is a matrix, give `layout` as matrix; or, if there is "
            "a header, give its `header_line`",
            "value",
        )
    return (wide[0], True) if is_count else (_first_of_data(rows, grid, wide[0]), False)


def _first_of_data(rows: list[_Row], grid: Grid, row: int) -> int:
    """Without a header, rows of two labels and an empty value are gaps, and not titles."""
    while (
        row and all(rows[row - 1][:2]) and (grid.widths is None or grid.widths[row - 1] == grid.widths[row])
    ):
        row -= 1
    return row


def _naming_the_value(rows: list[_Row], wide: list[int], value: str | None) -> list[int]:
    """The rows that have the value's name. A usual name counts only above a column of numbers."""
    wanted = VALUE_NAMES if value is None else {folded(value)}
    places = [(k, j) for k in wide for j, cell in enumerate(rows[k]) if cell and folded(cell) in wanted]
    numeric = {j for j in {j for _, j in places} if _has_number([rows[k][j] for k in wide[1:]])}
    return [k for k, j in places if j in numeric] or [k for k, _ in places if value is not None]


def _has_number(row: _Row) -> bool:
    return any(is_number(cell) for cell in row if cell)


def _without_repeats(grid: Grid, header: _Row, names: list[str], reading: Reading) -> Grid:
    """Files that were joined end to end repeat their header. One of numbers could be data.

    Suggestions repeat it as `as_text` writes its names.
    """
    if all(is_number(cell) for cell in header if cell):
        return grid
    columns = zip(grid.columns, header, names, strict=True)
    same = [mask_of(each.is_in([cell, as_text(name)])) for each, cell, name in columns if cell]
    return grid.skip(np.all(same, axis=0), "repeated header", reading)


def _within(grid: Grid, reading: Reading) -> Grid:
    """The named columns, once it is known that every row has just those."""
    width = len(grid.names)
    if grid.widths is not None:
        comments = (grid.widths < width) & mask_of(grid.columns[0].str.starts_with("#"))
        grid = grid.skip(comments, "comment", reading)
    wrong = np.zeros(len(grid), bool) if grid.widths is None else grid.widths < width
    for column in grid.columns[width:]:
        wrong |= mask_of(column.is_not_null())
    if (row := first(wrong)) is None:
        return replace(grid, columns=grid.columns[:width])
    if extra := [cell for cell in grid.row(row)[width:] if cell]:
        cure = "Name its column" if grid.is_typed else "Put a field that holds the delimiter in quotes"
        raise refusal(f"{grid.place(row)} has {quoted(extra[0])} beyond the table's {width} columns. {cure}")
    assert grid.widths is not None
    raise refusal(
        f"{grid.place(row)}, which starts {quoted(grid.row(row)[0] or '')}, has "
        f"{counted(grid.widths[row], 'field')}, and the table has {width} columns. Complete or remove it"
    )
