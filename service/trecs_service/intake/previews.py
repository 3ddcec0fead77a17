"""From an upload to its preview."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from trecs_core import InputError
from trecs_core.base.errors import shorten
from trecs_jobs.config.settings import Settings
from trecs_service.formats.columns import names_a_column, value_and_time
from trecs_service.formats.contents import Array, Cells
from trecs_service.formats.detection import opened
from trecs_service.formats.grid import Grid, text_of
from trecs_service.formats.header import with_header
from trecs_service.formats.reading import Reading
from trecs_service.formats.sheets import as_stated, header_of
from trecs_service.intake.form import Upload
from trecs_service.intake.preview_schema import Preview

_ROWS = 5


def preview_of(settings: Settings, upload: Upload, data: bytes) -> Preview:
    reading = upload.reading(settings.max_body_bytes)
    match found := opened(data, reading, reading.fields.expects_table):
        case Grid():
            return _table(found if found.names else with_header(found, reading), reading)
        case Array():
            shape, count = found.values.shape, int(np.count_nonzero(~np.isnan(found.values)))
        case Cells():
            shape, count = found.shape, len(found.values)
        case _:
            return Preview(kind="request", source=reading.source(), warnings=reading.warnings)
    return Preview(
        kind="tensor", source=reading.source(), warnings=reading.warnings, shape=list(shape), count=count
    )


def _table(grid: Grid, reading: Reading) -> Preview:
    value, timestamp, is_log = None, None, False
    with suppress(InputError):  # the preview is how a caller finds out what `value` can be
        positions = value_and_time(grid, as_stated(grid, replace(reading, notes=[], warnings=[])))
        value, timestamp = (None if k is None else grid.names[k] for k in positions)
        is_log = value is None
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
        is_log=is_log,
    )
