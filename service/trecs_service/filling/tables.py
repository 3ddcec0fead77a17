"""Finding a table's gaps, and the model's cell for each."""

import numpy as np

from trecs_core import InputError, Result
from trecs_core.base.arrays import Floats, Indices
from trecs_service.filling.estimates import Filler
from trecs_service.filling.intervals import ValueColumns
from trecs_service.filling.labels import cells_at
from trecs_service.filling.writing import rewritten
from trecs_service.formats.columns import folded, mode_columns
from trecs_service.formats.coordinates import cells_of, indices_of
from trecs_service.formats.fields import Fields
from trecs_service.formats.grid import Grid
from trecs_service.formats.reading import Reading, counted, listed, mismatch, quoted, refusal
from trecs_service.formats.roles import roles_of
from trecs_service.formats.sheets import as_stated
from trecs_service.formats.tables import labels_of, remarks_in, values_of
from trecs_service.outputs.filled import Filled
from trecs_service.outputs.sheet import is_header


def filled_table(grid: Grid, reading: Reading, given: Fields, filler: Filler) -> Filled:
    """`reading` has the fields of the model's own file too. `given` has only those of this one."""
    result = filler.result
    if not len(grid):
        raise refusal("the table has column names, but no rows")
    if is_header(grid.names):
        reading = _for_sheet(grid, reading, given, result)
    value, modes = _columns(grid, reading, result)
    grid, values = values_of(grid, value, modes, reading)
    empty = np.isnan(values)
    is_cell = ~remarks_in(grid, modes, empty)
    gaps = np.flatnonzero(empty & is_cell)
    if result.modes is None:
        cells = _indexed(grid.without(~is_cell), modes, values[is_cell], reading)[empty[is_cell]]
    else:
        columns = [labels_of(grid.names[k], grid, k, reading, empty) for k in modes]
        cells = cells_at(result, columns, gaps, np.flatnonzero(~empty), grid)
    target = ValueColumns({value: grid.names[value]})
    return rewritten(grid, target, gaps, np.full(len(gaps), value), filler.estimates(cells), reading)


def _for_sheet(grid: Grid, reading: Reading, given: Fields, result: Result) -> Reading:
    """A sheet's header counts for more than how the model's own file was laid out."""
    if result.modes is not None:
        names = listed(quoted(mode.name) for mode in result.modes)
        raise mismatch(f"it is a sheet of indices, without labels. Send a table with the columns {names}")
    own = {name: getattr(given, name) for name in ("modes", "shape", "index_base")}
    if folded(reading.fields.value or "") not in map(folded, grid.names):
        own["value"] = given.value
    return as_stated(grid, reading.with_fields(own))


def _columns(grid: Grid, reading: Reading, result: Result) -> tuple[int, list[int]]:
    """The positions of the values, and of each of the model's modes."""
    try:
        roles = roles_of(grid, reading)
        if (value := roles.value) is None:
            raise refusal("no column holds values to fill. Name one in `value`", "value")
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
    return value, [by_name[name] for name in names] if is_by_name else list(columns.values())


def _indexed(grid: Grid, modes: list[int], values: Floats, reading: Reading) -> Indices:
    if not len(grid):
        raise refusal("no row has an index for each mode")
    return cells_of(indices_of(grid, modes), values, grid.place, reading, usual_base=0).indices
