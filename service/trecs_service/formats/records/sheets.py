"""Reading a sheet, whose header says what `modes`, `shape` and `index_base` would."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from trecs_core.base.arrays import Shape
from trecs_core.base.checks import MAX_LENGTH, MAX_ORDER
from trecs_core.tables.columns import VALUE_NAMES
from trecs_service.formats.numbers import is_numeric
from trecs_service.formats.reading import Reading, listed, quoted, refusal, sized
from trecs_service.formats.records.columns import folded, names_a_column
from trecs_service.formats.tables.grid import Grid, mask_of
from trecs_service.outputs.sheet import VALUE, ModeColumn, is_header


@dataclass(frozen=True)
class Header:
    """`modes` has the name of each mode's column, in the order of the modes."""

    modes: list[str]
    shape: Shape
    base: int


def header_of(names: Sequence[str]) -> Header | None:
    """What the names of a sheet's columns state, or None for any other table."""
    if not is_header(names):
        return None
    found = sorted((column, name) for name in names if (column := ModeColumn.named(name)))
    for mode, (column, name) in enumerate(found):
        if column.mode != mode:
            fault = f"no column for mode {mode}" if column.mode > mode else f"two for mode {column.mode}"
            raise refusal(f"a sheet has one column for each mode, and this has {fault}")
        if column.base != found[0][0].base:
            raise refusal(f"{quoted(found[0][1])} and {quoted(name)} must count from the same number")
        if column.length > MAX_LENGTH or mode >= MAX_ORDER:
            raise refusal(f"{quoted(name)} is past the limit of {MAX_ORDER} modes of length {MAX_LENGTH:,}")
    return Header([name for _, name in found], tuple(each.length for each, _ in found), found[0][0].base)


def without_later_headers(grid: Grid, reading: Reading) -> Grid:
    """A sheet without the headers of those that were appended. They may name the values otherwise."""
    if not is_header(grid.names):
        return grid
    stated = list(map(ModeColumn.named, grid.names))
    later = np.any([mask_of(each.str.contains(r"(?i)^(# )?mode")) for each in grid.columns], axis=0)
    for row in np.flatnonzero(later).tolist():
        later[row] = is_header(cells := grid.row(row))
        if later[row] and _places(map(ModeColumn.named, cells)) != _places(stated):
            raise refusal(
                f"{grid.place(row)} starts a sheet with another shape, or with its columns in another order. "
                f"The first has {listed(map(quoted, grid.names))}"
            )
    return grid.skip(later, "repeated header", reading)


def _places(columns: Iterable[ModeColumn | None]) -> dict[int, ModeColumn]:
    return {position: column for position, column in enumerate(columns) if column}


def as_stated(grid: Grid, reading: Reading) -> Reading:
    """The same reading, with the fields that a sheet's header stands for. Any other table has none."""
    if (header := header_of(grid.names)) is None:
        return reading
    fields = reading.honour("value", "modes", "shape", "index_base")
    if fields.modes is not None and list(map(folded, fields.modes)) != list(map(folded, header.modes)):
        raise refusal("cannot change the modes of a sheet, whose header states them. Leave it out", "modes")
    if fields.shape is not None and tuple(fields.shape) != header.shape:
        raise refusal(f"is not the sheet's, whose header states {sized(header.shape)}. Leave it out", "shape")
    if fields.index_base not in (None, header.base):
        raise refusal(
            f"is not the sheet's, whose header counts from {header.base}. Leave it out", "index_base"
        )
    stated: dict[str, Any] = {"modes": header.modes, "shape": list(header.shape), "index_base": header.base}
    value = fields.value or _value_name(grid, header, reading)
    return replace(reading, columns=grid.names, fields=replace(fields, value=value, **stated))


def _value_name(grid: Grid, header: Header, reading: Reading) -> str:
    """The column that is named as values are, or else the only one of numbers, or else the only empty one."""
    others = {
        name: cells
        for k, (name, cells) in enumerate(zip(grid.names, grid.columns, strict=True))
        if names_a_column(name) and name not in header.modes and k not in grid.nested
    }
    if not others:
        raise refusal(f"the sheet has no column of values. Add one, called {quoted(VALUE)}")
    found = (
        [name for name in others if folded(name) == VALUE]
        or [name for name in others if folded(name) in VALUE_NAMES]
        or [name for name, cells in others.items() if is_numeric(cells)]
        or [name for name, cells in others.items() if not cells.count()][:1]
        or list(others)
    )
    if len(found) > 1:
        names = listed(map(quoted, found))
        raise refusal(f"is needed, to say which column holds the values: {names}", "value")
    if folded(found[0]) != VALUE:
        reading.notes.append(f"Took the values from {quoted(found[0])}.")
    return found[0]


def check_filled_in(grid: Grid, value: int) -> None:
    if is_header(grid.names) and not grid.columns[value].count():
        raise refusal(
            f"the sheet has not been filled in: its column {quoted(grid.names[value])} is empty. "
            "Measure the cells that it lists, and write their values there"
        )
