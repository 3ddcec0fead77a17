"""Opening a file that a model is asked about, as the model's own file was opened."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from trecs_core import Report, Result
from trecs_service.formats.arrays.netcdf import Netcdf
from trecs_service.formats.contents import Array, Cells, Parts
from trecs_service.formats.detection import opened
from trecs_service.formats.fields import NO_VALUE, Fields
from trecs_service.formats.layouts.block import Block
from trecs_service.formats.layouts.named import BLOCKS
from trecs_service.formats.layouts.tables import Records, Stack, bare_block, laid_out
from trecs_service.formats.reading import Reading, listed, mismatch, quoted, refusal
from trecs_service.formats.records.columns import folded
from trecs_service.formats.records.dataset_rows import as_wide, header_of_known
from trecs_service.formats.tables.grid import Grid
from trecs_service.formats.tables.parquet import odd_types_refused

# What a report from before `source.fields` tells of how its file was read.
_FACTS = ("variable", "sheet", "header_line", "encoding", "delimiter", "decimal")

Opened = Records | Block | Stack | Array | Cells


@contextmanager
def opened_for(
    result: Result, data: bytes, asked: Reading, open_mode: int = 0, takes_arrays: bool = False
) -> Iterator[tuple[Opened, Reading]]:
    """The fields of `asked` come before the model's. Without labels, `open_mode` may have new indices.
    If it `takes_arrays`, one goes by position even where the model has labels.

    Once the file has been used, a field that played no part is refused, and so is a doubt about its indices.
    """
    reading = _reading_for(asked, result, open_mode)
    with odd_types_refused():
        yield _contents(data, reading, asked.fields, result, takes_arrays), reading
    if any(warning.code == "index_base_guessed" for warning in reading.warnings):
        raise refusal(
            "is needed, since the indices fit the model whether they count from 0 or 1", "index_base"
        )
    replace(reading, fields=asked.fields).refuse_unhonoured()


def is_of_a_grid(result: Result) -> bool:
    """Whether its labels are in the order of an array, so that a file without labels can go by position."""
    source = result.report.source or {}
    return source.get("format") == "netcdf" and "parts" not in source


def _contents(data: bytes, reading: Reading, given: Fields, result: Result, takes_arrays: bool) -> Opened:
    if result.modes is not None and not is_of_a_grid(result):
        reading = replace(reading, model_shape=None)  # its labels say where each cell belongs
    match found := opened(data, reading, reading.fields.expects_table):
        case Grid() | Parts():
            return _tables(found, reading, given, result)
        case Array(values) if values.ndim == 2 and "parts" in (result.report.source or {}):
            return bare_block(found, reading)
        case Netcdf(values):
            if result.modes is None:
                reading.check_shape(values.shape)
            return found
        case Array() if result.modes is not None and takes_arrays:
            return found
        case Array() | Cells() if result.modes is not None and not is_of_a_grid(result):
            names = listed(quoted(mode.name) for mode in result.modes)
            raise mismatch(f"it holds a tensor without labels. Send a table with the columns {names}")
        case Array() | Cells():
            return found
    raise refusal("it is a request, which has no gaps to fill or samples to score. Send an array or a table")


def _tables(found: Grid | Parts, reading: Reading, given: Fields, result: Result) -> Records | Block | Stack:
    layout, shape = (result.report.source or {}).get("layout"), result.model.shape
    is_a_slice = len(shape) == 3 and (isinstance(found, Parts) or _is_wider_than_cells(found, reading, shape))
    if result.modes is None and given.shape is None and layout != "matrix" and not is_a_slice:
        reading = reading.with_fields({"shape": shape})
    if layout is None and not (given.value or given.modes):
        reading = reading.with_fields(_as_sent_to_a_dataset(found, reading, result))
    if not isinstance(table := laid_out(found, reading), Records):
        return table
    own = table.reading
    if result.modes is None and own.fields.shape is None:
        own = own.with_fields({"shape": shape})
    elif layout in BLOCKS and given.modes is None:
        own = own.with_fields({"modes": [mode.name for mode in result.modes or ()] or None})
    return Records(table.grid, own)


def _as_sent_to_a_dataset(found: Grid | Parts, reading: Reading, result: Result) -> dict[str, Any]:
    """The fields for a wide table, of which a dataset has a row for each value."""
    if not result.modes or result.training.value != "value":
        return {}
    header, labels = header_of_known(found, reading), filter(None, result.modes[-1].labels)
    is_known = not set(header).isdisjoint(map(folded, labels))
    return as_wide(header, [each.name for each in result.modes]) if is_known else {}


def _is_wider_than_cells(grid: Grid, reading: Reading, shape: tuple[int, ...]) -> bool:
    """Whether it is as wide as a slice, and so has more columns than indices and a value need."""
    is_wide = len(grid.columns) in shape and len(grid.columns) > len(shape) + 1 and len(grid) in shape
    return is_wide or reading.fields.layout == "matrix"


def _reading_for(asked: Reading, result: Result, open_mode: int) -> Reading:
    report, given, objective = result.report, asked.fields.given(), result.training.objective
    for field in asked.fields.of_a_log:
        raise refusal("is for a ranking, and the model is none. Leave it out", field)
    if result.modes is not None and asked.fields.asks_for_indices:
        field = "shape" if "shape" in given else "index_base"
        raise refusal("makes the columns indices, and the model's modes have labels", field)
    remembered = _remembered(report)
    if asked.fields.layout in BLOCKS and (report.source or {}).get("layout") not in BLOCKS:
        remembered |= {"value": None, "modes": None}  # the fit had a row for each value
    return replace(
        against(asked, result),
        fields=Fields(**remembered | given),
        needs_values=True,
        may_count=bool(objective and objective.is_of_counts) or result.training.value is None,
        open_mode=open_mode,
    )


def against(reading: Reading, result: Result) -> Reading:
    """With what the model says of any file that is to match it."""
    source = result.report.source or {}
    return replace(
        reading,
        model_shape=result.model.shape,
        model_forecast=(result.training.time or 0, result.training.forecast),
        model_base=source.get("index_base"),
        model_std=result.training.std or source.get("std"),
        model_source=source,
    )


def _remembered(report: Report) -> dict[str, Any]:
    """The fields that the submission gave, and the columns that it took. All else is detected anew."""
    source = report.source or {}
    fields = source.get("fields", {name: source.get(name) for name in _FACTS})
    known = {name: each for name, each in fields.items() if name in vars(Fields()) and name != "std"}
    if source.get("layout") in BLOCKS:
        return known | {"modes": known.get("modes") or source.get("modes")}
    if source.get("layout") == "loose":  # the file to fill is compact
        known.pop("layout", None)
    if (columns := report.columns) is None:
        value, modes = source.get("value"), source.get("modes")
    else:
        value, modes = columns.value or NO_VALUE, [columns.user, columns.item, *columns.contexts]
    return known | {"value": value, "modes": modes, "timestamp": None}
