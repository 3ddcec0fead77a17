"""A file whose rows are no job: they are appended, edit a model's features, test it, or are projected."""

import json
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from trecs_core import Fault, InputError, Result
from trecs_core.live.edits import checked_edits
from trecs_core.live.scoring import Evaluation, evaluated, evaluated_cells
from trecs_core.results.labels import plain_name
from trecs_core.results.queries.axis import AVERAGE
from trecs_core.results.result import served_of
from trecs_jobs.config.settings import Settings
from trecs_jobs.schemas.queries import Evaluated, EvaluateQuery
from trecs_jobs.stored.dataset import Batch, Layout
from trecs_service.filling.grids import cells_in
from trecs_service.filling.labels import cells_at
from trecs_service.filling.opening import against, is_of_a_grid
from trecs_service.filling.projecting import projected_file
from trecs_service.formats.arrays.netcdf import Netcdf
from trecs_service.formats.contents import Array, Body, Cells
from trecs_service.formats.detection import opened, read
from trecs_service.formats.faults import about_the_file, placed
from trecs_service.formats.fields import NO_VALUE
from trecs_service.formats.marked import is_netcdf
from trecs_service.formats.reading import Reading, mismatch, quoted, refusal
from trecs_service.formats.records.dataset_rows import read_table
from trecs_service.formats.records.features import read_features
from trecs_service.http.bodies import parse_body
from trecs_service.intake.batches import EVIDENT, batch_of_body, batch_of_columns, check_column_count
from trecs_service.intake.form import ProjectUpload
from trecs_service.intake.questions import EDITS, Asked, scores_json


def batch_of_file(settings: Settings, data: bytes, reading: Reading, layout: Layout | None) -> Batch:
    names, numbers = (layout.columns, layout.numbers) if layout else ([], [])
    table = read_table(data, reading, names, numbers, lambda count: check_column_count(count, "/file"))
    if isinstance(table, Body):
        return batch_of_body(settings, json.dumps(table.document).encode(), layout)
    timestamp = reading.fields.timestamp or table.defaults.get("timestamp", EVIDENT)
    with placed(table.place):
        batch = batch_of_columns(
            table.columns, layout, None if timestamp == NO_VALUE else timestamp, table.numbers
        )
    if layout is None:
        batch.layout.defaults |= table.defaults
    return batch


def _edits(asked: Asked, upload: ProjectUpload) -> str:
    """A table that has a column for both modes is the items'."""
    names = [each.name for each in served_of(asked.result).axes[1::-1]]
    reading = upload.table_reading(asked.settings.max_body_bytes)
    columns, grid = read_features(bytes(asked.body), reading, list(map(plain_name, names)))
    reading.refuse_unhonoured()
    if (mode := next((each for each in names if plain_name(each) in map(plain_name, columns)), None)) is None:
        raise refusal(f"it needs a column {' or '.join(map(quoted, names))} with the labels")
    try:
        return EDITS.dump_json(checked_edits(asked.result, {mode: _records(columns)})).decode()
    except InputError as error:
        faults = (Fault(re.sub("^(/[^/]*)?", "/records", each.pointer), each.detail) for each in error.faults)
        raise InputError(about_the_file(each, grid.place) for each in faults) from None


def _project(asked: Asked, upload: ProjectUpload) -> str:
    reading = upload.table_reading(asked.settings.max_body_bytes)
    scores = projected_file(bytes(asked.body), reading, asked.result, upload.mode)
    return scores_json(scores, asked.job_id, reading.warnings)


def _evaluate(asked: Asked, upload: ProjectUpload) -> str:
    found = _evaluated(asked.result, bytes(asked.body), upload.table_reading(asked.settings.max_body_bytes))
    return Evaluated(**vars(found), job=asked.job_id).model_dump_json()


FILE_QUESTIONS = {"edits": _edits, "evaluate": _evaluate, "project": _project}


def _records(columns: Mapping[str, Sequence[Any]]) -> list[dict[str, Any]]:
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def _evaluated(result: Result, data: bytes, reading: Reading) -> Evaluation:
    """Rows without a value are gaps. All values count alike, whatever their standard deviations."""
    if result.modes is None or _is_a_tensor(result, data, reading):
        return _of_a_tensor(result, data, reading)
    value = [name for name in [result.training.value] if name is not None]
    table = read_table(data, reading, [mode.name for mode in result.modes] + value, value)
    if isinstance(table, Body):
        return evaluated(result, parse_body(json.dumps(table.document).encode(), EvaluateQuery).records)
    std = table.defaults.get("std")
    records = _records({name: cells for name, cells in table.columns.items() if name != std})
    numbers = [name for name in table.numbers if name != std]
    rows = [k for k, each in enumerate(records) if not any(np.isnan(each[name]) for name in numbers)]
    with placed(lambda k: table.place(rows[k])):
        return evaluated(result, [records[k] for k in rows])


def _is_a_tensor(result: Result, data: bytes, reading: Reading) -> bool:
    """One that a model with labels takes: netCDF, or for a model of that, any."""
    own = against(reading.for_part(reading.name), result)
    if is_of_a_grid(result):
        return isinstance(opened(data, own, own.fields.expects_table), Array | Cells)
    return is_netcdf(data, own)


def _of_a_grid(result: Result, grid: Netcdf) -> Evaluation:
    found = cells_in(grid, result)
    rows = np.flatnonzero(~np.isnan(found.values))
    cells = cells_at(result, found.columns, np.isnan(found.values))[rows]
    for row, mode in np.argwhere(cells <= AVERAGE)[:1]:
        column = found.columns[mode]
        label = column.labels[np.asarray(column.codes)[rows[row]]]
        raise mismatch(f"that has no {quoted(label)} in {quoted(column.name)}. `project` scores new labels")
    return evaluated_cells(result, cells, found.values[rows])


def _of_a_tensor(result: Result, data: bytes, reading: Reading) -> Evaluation:
    shape, source = result.model.shape, result.report.source or {}
    reading = against(reading, result)
    if result.training.fold_in is not None:
        raise mismatch("the model ranks indices. Send its test rows as `records`")
    found = read(data, replace(reading, needs_values=True))
    if not isinstance(found, Array | Cells):
        found = (
            read(data, reading.with_fields({"shape": shape})) if source.get("layout") != "matrix" else found
        )
    match found:
        case Netcdf() if result.modes is not None:
            return _of_a_grid(result, found)
        case Array(values):
            reading.check_shape(values.shape)
            return evaluated_cells(result, np.argwhere(~np.isnan(values)), values[~np.isnan(values)])
        case Cells(_, indices, values):
            return evaluated_cells(result, indices, values)
    raise mismatch("the model has no labels. Send an array, or a table of indices and values")
