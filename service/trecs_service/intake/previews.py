"""From an upload to its preview."""

from dataclasses import replace
from typing import Any

import numpy as np

from trecs_core import InputError
from trecs_core.base.errors import shorten
from trecs_jobs.config.settings import Settings
from trecs_service.formats.arrays.netcdf import Netcdf
from trecs_service.formats.arrays.pictures import Pictures
from trecs_service.formats.contents import Array, Cells, Parts, Rows
from trecs_service.formats.detection import held_by, opened
from trecs_service.formats.layouts.block import Block
from trecs_service.formats.layouts.joining import edges_of
from trecs_service.formats.layouts.tables import Records, laid_out
from trecs_service.formats.reading import Reading
from trecs_service.formats.records.columns import names_a_column
from trecs_service.formats.records.roles import Roles, inherited, roles_of
from trecs_service.formats.records.sheets import as_stated, header_of
from trecs_service.formats.tables.grid import Grid, text_of
from trecs_service.intake.form import Upload
from trecs_service.intake.preparing import start_of
from trecs_service.intake.preview_schema import Preview
from trecs_service.intake.references import LookUp, no_start
from trecs_service.intake.thumbnails import thumbnail_of

_ROWS, _COLUMNS = 5, 8


def preview_of(settings: Settings, upload: Upload, data: bytes, look_up: LookUp = no_start) -> Preview:
    reading = upload.reading(settings.max_body_bytes, start_of(upload, look_up))
    found, shown = opened(data, reading, reading.fields.expects_table), dict[str, Any]()
    if isinstance(found, Grid | Parts):
        if isinstance(table := laid_out(found, reading), Records):
            return _table(table.grid, table.reading)
        shown = _corner(table if isinstance(table, Block) else next(iter(table.blocks.values())))
        found = held_by(table, reading)
    match found:
        case Array():
            shape, count = found.values.shape, int(np.count_nonzero(~np.isnan(found.values)))
            if isinstance(found, Netcdf):
                shown["modes"] = [each.name for each in found.modes]
            elif isinstance(found, Pictures):
                shown["thumbnail"] = thumbnail_of(found)
        case Cells():
            shape, count = found.shape, len(found.values)
        case Rows():
            shape, count = reading.facts["shape"], reading.facts["values"]
            shown["modes"] = [each.name for each in found.table.columns]
        case _:
            return Preview(kind="request", source=reading.source(), warnings=reading.warnings)
    source, warnings = reading.source(), reading.warnings
    return Preview(kind="tensor", source=source, warnings=warnings, shape=list(shape), count=count, **shown)


def _corner(block: Block) -> dict[str, Any]:
    """The first rows and columns, as they were understood."""
    *edges, last = edges_of(block)
    rows = [
        [*([*edge.labels, None][np.asarray(edge.codes)[row]] for edge in edges), *map(text_of, values)]
        for row, values in enumerate(block.values[:_ROWS, :_COLUMNS].tolist())
    ]
    names = [*(edge.name for edge in edges), *last.labels[:_COLUMNS]]
    return {
        "columns": list(map(shorten, names)),
        "rows": [[cell and shorten(cell) for cell in row] for row in rows],
    }


def _roles(grid: Grid, reading: Reading) -> Roles | None:
    """The preview is how a caller finds out what `value` can be, so a doubt about that is no refusal."""
    try:
        stated = as_stated(grid, replace(reading, notes=[], warnings=[]))
        return roles_of(grid, inherited(grid, stated)[0])
    except InputError as error:
        if error.faults[0].pointer.startswith(("/basket", "/events", "/std")):
            raise
        return None


def _table(grid: Grid, reading: Reading) -> Preview:
    roles = (found := _roles(grid, reading)) or Roles(None, None, None, None, None, is_ranked=False)
    value, timestamp, basket = (
        None if k is None else grid.names[k] for k in (roles.value, roles.time, roles.basket)
    )
    sheet = header_of(grid.names)
    named = [k for k, name in enumerate(grid.names) if names_a_column(name)]
    rows = [[text_of(grid.columns[k][row]) for k in named] for row in range(min(len(grid), _ROWS))]
    return Preview(
        kind="table",
        source=reading.source(),
        warnings=reading.warnings,
        count=len(grid),
        shape=None if sheet is None else list(sheet.shape),
        columns=[grid.names[k] for k in named],
        rows=[[cell and shorten(cell) for cell in row] for row in rows],
        value=value,
        timestamp=timestamp,
        basket=basket,
        events=roles.events,
        is_log=found is not None and value is None,
        is_ranked=roles.is_ranked,
    )
