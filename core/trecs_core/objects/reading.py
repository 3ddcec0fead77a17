"""What `recover` makes of the data in its first argument."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from trecs_core.base.checks import with_gaps
from trecs_core.base.errors import InputError, listed
from trecs_core.base.extras import is_from
from trecs_core.objects.cells import Cells, Marks
from trecs_core.objects.frames import as_frame, is_frame
from trecs_core.objects.sheets import Sheet, is_of_numbers, matrix_of, sheet_of
from trecs_core.objects.xarrays import cells_on, grids_in
from trecs_core.results.report import Advice
from trecs_core.tables.columns import is_value_name

_MOST_COLUMNS = 100  # of a frame whose roles are worth finding for a warning


def read(
    data: Any, value: str | None, modes: Sequence[str] | None, marks: Marks, is_ranking: bool
) -> Cells | dict[str, Any]:
    """Its cells; or, for a frame of ratings or events, the arguments of `recover_records`."""
    if is_frame(data):
        if value is None and modes is None and not is_ranking and data.shape[1:] and is_of_numbers(data):
            return _matrix(data, marks)
        sheet = sheet_of(as_frame(data), value, modes, marks)
        has_limits = any(np.any(sheet.fields[k].sides) for k in sheet.quantities)  # which records cannot hold
        is_of_records = (is_ranking or sheet.is_log) and not has_limits
        return _records(sheet, value, modes, is_ranking) if is_of_records else sheet.cells()
    refuse_columns(modes=modes, value=None if is_from("xarray", data) else value)
    if is_from("xarray", data):
        grid, *others = grids_in(data, value)
        detail = f"Left out {listed(name for each in others for name in each)}, with other dimensions."
        advice = Advice("columns_left_out", f"{detail} `value` names a variable to fit.")
        return replace(cells_on(data, grid, marks), warnings=[advice] * bool(others))
    values = with_gaps(data, "/data")
    if values.ndim == 1 and np.asarray(data).dtype.kind in "iu":  # a shape
        raise InputError.at("/measurements", "is needed, unless the first argument is the data itself")
    return Cells(marks.applied_to(values))


def refuse_columns(**fields: object) -> None:
    for name in (name for name, given in fields.items() if given is not None):
        raise InputError.at(f"/{name}", "names the columns of a data frame, and this is none; leave it out")


def _matrix(frame: Any, marks: Marks) -> Cells:
    """With a warning if a file of the same columns would be read otherwise."""
    cells = matrix_of(frame, marks)
    if frame.shape[1] > _MOST_COLUMNS and getattr(frame.columns, "nlevels", 1) == 1:
        return cells
    with suppress(InputError):
        sheet = sheet_of(frame, None, None, marks)
        are_labels = any(each.profile.is_label for each in sheet.fields[sheet.levels :])
        if sheet.labels[1:] or are_labels or getattr(frame.columns, "nlevels", 1) > 1:
            labels = [each.profile.name for k, each in enumerate(sheet.fields) if k not in sheet.quantities]
            detail = "A frame of numbers is a matrix, but this one looks like a table with labels."
            advice = Advice("layout_guessed", f"{detail} If it is, give `modes`, from {listed(labels)}.")
            return replace(cells, warnings=[advice])
    return cells


def _records(
    sheet: Sheet, value: str | None, modes: Sequence[str] | None, is_ranking: bool
) -> dict[str, Any]:
    names, labels = sheet.names, [each.name for each in sheet.labels]
    if names[1:] or (names and value is None and not is_ranking and not is_value_name(names[0])):
        detail = f"is needed to use {listed(names)} as the values"
        raise InputError.at("/value", f"{detail}. `recover_records` takes each row as one choice")
    columns = {
        field.profile.name: field.profile.numbers if k in sheet.quantities else field.series
        for k, field in enumerate(sheet.fields)
        if k >= sheet.levels or field.profile.name in labels or field.profile.is_time
    }
    is_open = modes is None and (is_ranking or not names)  # so that a log's time and features are found
    return {"records": columns, "value": names[0] if names else None, "modes": None if is_open else labels}
