"""Workbooks: xlsx, xls and ods. A formula gives its saved value, and an error gives an empty cell."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from datetime import date, datetime, time
from io import BytesIO
from typing import Any
from zipfile import ZipFile

import numpy as np
from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from trecs_core import InputError
from trecs_core.tables.columns import VALUE_NAMES
from trecs_service.formats.contents import Part, Parts
from trecs_service.formats.reading import Reading, damage_refused, listed, quoted, refusal
from trecs_service.formats.records.columns import folded
from trecs_service.formats.records.header import LEAST_COLUMNS
from trecs_service.formats.tables.grid import MAX_COLUMNS, Grid, Stored, text_column
from trecs_service.formats.tables.merged import Range, spread
from trecs_service.formats.unpacking import OLD_EXCEL, members_of

_SAMPLE_ROWS = 200
_BYTES_PER_CELL = 8


def read_workbook(data: bytes, reading: Reading) -> Grid:
    """The sheet that was asked for, or else the first with data. That can give the others."""
    is_old = data.startswith(OLD_EXCEL)
    is_open = not is_old and "content.xml" in (each.filename for each in members_of(data))
    reading.facts["format"] = "xls" if is_old else "ods" if is_open else "xlsx"
    with _damage_refused(is_old):
        book = CalamineWorkbook.from_filelike(BytesIO(data))
        sheets = [each for each in book.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet]
        names = [each.name for each in sheets]
        shown = [each.name for each in sheets if each.visible == SheetVisibleEnum.Visible] or names
        given = reading.honour("sheet").sheet
        sheet = (
            _first_with_data(book, shown, reading)
            if given is None
            else book.get_sheet_by_name(_named(names, given))
        )
    reading.facts["sheet"] = sheet.name
    if others := [quoted(name) for name in names if name != sheet.name]:
        reading.notes.append(f"Left out the other sheets: {listed(others)}. `sheet` picks one.")
    if not (is_old or is_open) and (errors := _count_errors(data)):
        reading.notes.append(f"An error such as #N/A counts as an empty cell. The workbook has {errors:,}.")
    if is_open and _spans_rows(data):
        reading.warn(
            "merged_cells",
            "In .ods, a merged cell counts for its first row alone. If it labels several, save it as .xlsx.",
        )
    grid = _grid_of(sheet, reading)
    return (
        replace(grid, sheets=lambda: Parts(shown, _each(book, shown, reading)))
        if given is None and shown[1:]
        else grid
    )


@contextmanager
def _damage_refused(is_old: bool = False) -> Iterator[None]:
    try:
        with damage_refused("a workbook"):
            yield
    except InputError as error:
        if not (is_old and "damaged" in str(error)):
            raise
        raise refusal(f"{error.faults[0].detail}. If it has a password, save it without one") from None


def _each(book: CalamineWorkbook, names: list[str], reading: Reading) -> Iterator[tuple[str, Part]]:
    total = 0
    for name in names:
        with _damage_refused():
            sheet = book.get_sheet_by_name(name)
        reading.check_size(total := total + sheet.height * sheet.width * _BYTES_PER_CELL)
        yield name, Part(_grid_of(sheet, own := reading.for_part(name)), own)


def _grid_of(sheet: Any, reading: Reading) -> Grid:
    if sheet.width > MAX_COLUMNS:
        raise refusal(
            f"{quoted(sheet.name)} has {sheet.width:,} columns, and a table may have {MAX_COLUMNS:,}"
        )
    reading.check_size(sheet.height * sheet.width * _BYTES_PER_CELL)
    with _damage_refused():
        rows, (top, left) = sheet.to_python(), sheet.start or (0, 0)
        merged = [
            Range(a - top, b - left, c - top + 1, d - left + 1)
            for (a, b), (c, d) in sheet.merged_cell_ranges or ()
        ]
    spread(rows, merged, reading)
    columns = [text_column(cells) for cells in _with_midnights(rows)]
    stored = Grid(columns, np.arange(len(rows)) + top + 1, "row", is_typed=True)
    grid = stored.trimmed(reading)
    used = [k for k, each in enumerate(grid.columns) if each.count()] or range(len(columns))
    return replace(grid, columns=[grid.columns[k] for k in used], origin=Stored(stored, used))


def _with_midnights(rows: list[list[Any]]) -> Iterator[Sequence[Any]]:
    """The columns. calamine gives a midnight as a date, which would be spelt unlike the times beside it."""

    def alike(cells: Sequence[Any]) -> Sequence[Any]:
        if datetime not in map(type, cells):
            return cells
        return [datetime.combine(cell, time()) if type(cell) is date else cell for cell in cells]

    # Times side by side in one row alone are a header.
    top = [k for k, row in enumerate(rows[:_SAMPLE_ROWS]) if sum(isinstance(cell, date) for cell in row) > 1]
    if len(top) == 1:
        rows[top[0]] = list(alike(rows[top[0]]))
    return map(alike, zip(*rows, strict=True))


def _count_errors(data: bytes) -> int:
    """calamine does not tell them from empty cells."""
    with ZipFile(BytesIO(data)) as archive:
        sheets = (name for name in archive.namelist() if name.startswith("xl/worksheets/"))
        return sum(archive.read(name).count(b' t="e"') for name in sheets)


def _spans_rows(data: bytes) -> bool:
    """calamine does not tell an .ods file's merged cells."""
    with _damage_refused(), ZipFile(BytesIO(data)) as archive:
        return bool(re.search(rb'number-rows-spanned="(?!1")', archive.read("content.xml")))


def _named(names: list[str], given: str) -> str:
    for name in names:
        if folded(name) == folded(given):
            return name
    if given.strip() in map(str, range(len(names))):
        return names[int(given)]
    raise refusal(f"there is no sheet {quoted(given)}; the sheets are {listed(map(quoted, names))}", "sheet")


def _first_with_data(book: CalamineWorkbook, names: list[str], reading: Reading) -> Any:
    """The first sheet with the column of values, or else with a table, or else the first of all."""
    wanted = VALUE_NAMES if reading.fields.value is None else {folded(reading.fields.value)}
    fallback = None
    for name in names:
        sheet = book.get_sheet_by_name(name)
        sample = sheet.to_python(nrows=_SAMPLE_ROWS) if sheet.width <= MAX_COLUMNS else []
        rows = [row for row in sample if _filled(row) >= LEAST_COLUMNS]
        if any(isinstance(cell, str) and folded(cell) in wanted for row in rows[:-1] for cell in row):
            return sheet
        if fallback is None and len(rows) > 1:
            fallback = sheet
    return book.get_sheet_by_name(names[0]) if fallback is None else fallback


def _filled(row: Sequence[Any]) -> int:
    return sum(cell != "" for cell in row)
