"""A file's cells in the order of a model's modes, whatever its layout."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from trecs_core import InputError, Result
from trecs_core.base.arrays import Floats, Indices
from trecs_core.results.projection.samples import counts_column
from trecs_core.results.result import served_of
from trecs_core.tables.columns import Column
from trecs_service.formats.contents import Cells
from trecs_service.formats.fields import NO_VALUE, Fields
from trecs_service.formats.layouts.block import Block
from trecs_service.formats.layouts.joining import edges_of
from trecs_service.formats.layouts.tables import Records
from trecs_service.formats.numbers import column_values
from trecs_service.formats.reading import Reading, counted, listed, mismatch, quoted, refusal
from trecs_service.formats.records.columns import folded, mode_columns
from trecs_service.formats.records.roles import Roles, roles_of
from trecs_service.formats.records.rows import labels_of, remarks_in, values_of
from trecs_service.formats.records.sheets import as_stated
from trecs_service.formats.sparse.coordinates import cells_of, indices_of
from trecs_service.formats.tables.grid import Grid
from trecs_service.formats.unpacking import labels_of_files
from trecs_service.outputs.sheet import is_header


@dataclass(frozen=True)
class Labelled:
    """A row for each cell, with NaN for a gap. `place` finds a row in the file."""

    columns: Sequence[Column]
    values: Floats
    place: Callable[[int], str]
    std: Floats | None = None
    sides: Indices | None = None

    def among(self, rows: Indices) -> Self:
        columns = [replace(each, codes=np.asarray(each.codes)[rows]) for each in self.columns]
        std = None if self.std is None else self.std[rows]
        sides = None if self.sides is None else self.sides[rows]
        return type(self)(columns, self.values[rows], lambda row: self.place(rows[row]), std, sides)


@dataclass(frozen=True)
class Table:
    """The `cells` are these `rows` of the grid. `value` is the position of their values."""

    grid: Grid
    reading: Reading
    value: int | None
    rows: Indices
    cells: Labelled | Cells


def table_for(result: Result, records: Records, given: Fields) -> Table:
    """The records' reading has the fields of the model's own file too. `given` has only those of this one."""
    grid, reading = records.grid, records.reading
    if not len(grid):
        raise refusal("the table has column names, but no rows")
    if is_header(grid.names):
        reading = _for_sheet(grid, reading, given, result)
    if result.training.value is None and given.value is None:
        reading = reading.with_fields({"value": counts_column(served_of(result), grid.names) or NO_VALUE})
    roles, modes = _columns(grid, reading, result)
    values, sides = np.ones(len(grid)), None
    if roles.value is not None:
        grid, values, sides = values_of(grid, roles.value, modes, reading)
    std = None if roles.std is None else column_values(grid, roles.std, reading)
    are_remarks = remarks_in(grid, modes, empty := np.isnan(values))
    rows = np.flatnonzero(~are_remarks)
    if result.modes is not None:
        columns = [labels_of(grid.names[k], grid, k, reading, empty) for k in modes]
        return Table(
            grid, reading, roles.value, rows, Labelled(columns, values, grid.place, std, sides).among(rows)
        )
    if not len(kept := grid.without(are_remarks)):
        raise refusal("no row has an index for each mode")
    cells = cells_of(indices_of(kept, modes), values[rows], kept.place, reading, usual_base=0)
    return Table(grid, reading, roles.value, rows, replace(cells, std=None if std is None else std[rows]))


def label_of_file(block: Block, reading: Reading, result: Result) -> str | None:
    """A matrix that lacks one of the model's modes is one sample, and goes by its sheet's or file's name."""
    if "parts" not in (result.report.source or {}) and len(edges_of(block)) + 1 != len(result.model.shape):
        return None
    return reading.facts.get("sheet") or labels_of_files([reading.name])[0]


def block_for(result: Result, block: Block, label: str | None) -> Labelled:
    """Its cells in reading order, for a model with labels."""
    *edges, last = edges_of(block)
    if (
        not (block.rows or block.columns)
        and result.model.shape[-2:] == block.values.shape
        and label is not None
    ):
        # Without labels of its own, a matrix of the model's shape has the model's.
        *edges, last = (
            Column(each.name, each.labels, np.arange(len(each.labels))) for each in (result.modes or [])[-2:]
        )
    rows, columns = np.indices(block.values.shape).reshape(2, -1)
    found = [Column("file or sheet", [label], np.zeros(len(rows), np.int64))] * (label is not None)
    found += [replace(each, codes=np.asarray(each.codes)[rows]) for each in edges]
    found.append(replace(last, codes=np.asarray(last.codes)[columns]))
    if len(found) != (order := len(result.model.shape)):
        raise mismatch(f"that has {order} modes, and the file has {counted(len(found), 'mode')}")
    places = {folded(mode.name): k for k, mode in enumerate(result.modes or ())}
    named = [places.get(folded(each.name)) for each in found[label is not None :]]
    if None not in named and len(set(named)) == len(
        named
    ):  # then the file's name labels the mode that is left
        by_place = dict(zip(named, found[label is not None :], strict=True))
        found = [by_place.get(k, found[0]) for k in range(order)]
    sides = None if block.sides is None else block.sides.ravel()
    return Labelled(found, block.values.ravel(), lambda row: block.grid.place(rows[row]), sides=sides)


def array_in(block: Block, reading: Reading) -> Floats:
    """Its values, for a model without labels."""
    if block.rows or block.columns:
        raise mismatch("it has labels, and the model has none. Send the model's own kind of file")
    reading.check_shape(block.values.shape)
    return block.values


def _for_sheet(grid: Grid, reading: Reading, given: Fields, result: Result) -> Reading:
    """A sheet's header counts for more than how the model's own file was laid out."""
    if result.modes is not None:
        names = listed(quoted(mode.name) for mode in result.modes)
        raise mismatch(f"it is a sheet of indices, without labels. Send a table with the columns {names}")
    own = {name: getattr(given, name) for name in ("modes", "shape", "index_base")}
    if folded(reading.fields.value or "") not in map(folded, grid.names):
        own["value"] = given.value
    return as_stated(grid, reading.with_fields(own))


def _columns(grid: Grid, reading: Reading, result: Result) -> tuple[Roles, list[int]]:
    """The columns that are no modes, and the position of each of the model's modes."""
    try:
        roles = roles_of(grid, reading)
        if roles.value is None and not reading.may_count:
            raise refusal("no column holds values. Name one in `value`", "value")
        columns = mode_columns(grid, list(roles.by_pointer.values()), reading)
    except InputError as error:
        [fault] = error.faults
        raise InputError.at(fault.pointer, f"the file does not match the model: {fault.detail}") from None
    if len(columns) != (order := len(result.model.shape)):
        raise refusal(
            f"the file does not match the model: that has {order} modes, and the file has "
            f"{counted(len(columns), 'column')} for them: {listed(map(quoted, columns))}",
            "modes",
        )
    by_name = {folded(name): position for name, position in columns.items()}
    names = [folded(mode.name) for mode in result.modes or ()]
    is_by_name = sorted(names) == sorted(by_name)
    return roles, [by_name[name] for name in names] if is_by_name else list(columns.values())
