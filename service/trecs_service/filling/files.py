"""From a file and a model to that file with its gaps filled."""

from dataclasses import replace
from typing import Any

from trecs_core import Report, Result
from trecs_service.filling.blocks import filled_block, filled_stack
from trecs_service.filling.estimates import Filler
from trecs_service.filling.tables import filled_table
from trecs_service.filling.tensors import filled_array, filled_cells
from trecs_service.formats.contents import Array, Cells, Parts
from trecs_service.formats.detection import opened
from trecs_service.formats.fields import Fields
from trecs_service.formats.grid import Grid
from trecs_service.formats.layouts.block import Block
from trecs_service.formats.layouts.tables import Stack, laid_out
from trecs_service.formats.parquet import odd_types_refused
from trecs_service.formats.reading import Reading, listed, mismatch, quoted, refusal
from trecs_service.outputs.filled import Filled

# What a report from before `source.fields` tells of how its file was read.
_FACTS = ("variable", "sheet", "header_line", "encoding", "delimiter", "decimal")
_BLOCKS = ("matrix", "wide")


def filled_file(
    data: bytes, asked: Reading, result: Result, max_tensor_bytes: int, intervals: bool = False
) -> Filled:
    """The file is read as the model's own was, except where the fields of `asked` say otherwise."""
    reading, filler = _reading_for(asked, result), Filler(result, intervals)
    match found := opened(data, reading, reading.fields.expects_table):
        case Grid() | Parts():
            with odd_types_refused():
                filled = _filled_tables(found, reading, asked.fields, filler)
        case Array() | Cells() if result.modes is not None:
            names = listed(quoted(mode.name) for mode in result.modes)
            raise mismatch(f"it holds a tensor without labels. Send a table with the columns {names}")
        case Array():
            filled = filled_array(found, filler)
        case Cells():
            filled = filled_cells(found, filler, max_tensor_bytes)
        case _:
            raise refusal(
                "it is a request, which has no gaps to fill. Send an array or a table, "
                "or download the completed tensor"
            )
    if any(warning.code == "index_base_guessed" for warning in reading.warnings):
        raise refusal(
            "is needed, since the indices fit the model whether they count from 0 or 1", "index_base"
        )
    replace(reading, fields=asked.fields).refuse_unhonoured()
    return filled


def _filled_tables(found: Grid | Parts, reading: Reading, given: Fields, filler: Filler) -> Filled:
    result, source = filler.result, filler.result.report.source or {}
    if result.modes is None and given.shape is None and source.get("layout") != "matrix":
        reading = reading.with_fields({"shape": result.model.shape})
    match table := laid_out(found, reading):
        case Block():
            return filled_block(table, reading, filler)
        case Stack():
            return filled_stack(table, filler)
    if table.grid.origin is None:
        raise refusal(
            "a rating in the loose layout has no one place. Send a table with a column for each context"
        )
    own = table.reading
    if result.modes is None and own.fields.shape is None:
        own = own.with_fields({"shape": result.model.shape})
    elif source.get("layout") in _BLOCKS and given.modes is None:
        own = own.with_fields({"modes": [mode.name for mode in result.modes or ()] or None})
    return filled_table(table.grid, own, given, filler)


def _reading_for(asked: Reading, result: Result) -> Reading:
    report, given = result.report, asked.fields.given()
    if report.goal == "ranking" or (report.columns and report.columns.value is None):
        raise mismatch("the model is of choices, and estimates no values. Fit one with `goal` set to values")
    for field in asked.fields.of_a_log:
        raise refusal("is for a ranking, which has no gaps to fill. Leave it out", field)
    if result.modes is not None and asked.fields.asks_for_indices:
        field = "shape" if "shape" in given else "index_base"
        raise refusal("makes the columns indices, and the model's modes have labels", field)
    is_new_layout = report.source is None and asked.fields.layout in _BLOCKS  # the fit had rows, and no file
    return replace(
        asked,
        fields=Fields(**({} if is_new_layout else _remembered(report)) | given),
        needs_values=True,
        model_shape=result.model.shape,
        model_forecast=(result.training.time or 0, result.training.forecast),
        model_base=(report.source or {}).get("index_base"),
    )


def _remembered(report: Report) -> dict[str, Any]:
    """The fields that the submission gave, and the columns that it took. All else is detected anew."""
    source = report.source or {}
    fields = source.get("fields", {name: source.get(name) for name in _FACTS})
    known = {name: each for name, each in fields.items() if name in vars(Fields())}
    if source.get("layout") in _BLOCKS:
        return known | {"modes": known.get("modes") or source.get("modes")}
    if source.get("layout") == "loose":  # the file to fill is compact
        known.pop("layout", None)
    if (columns := report.columns) is None:
        value, modes = source.get("value"), source.get("modes")
    else:
        value, modes = columns.value, [columns.user, columns.item, *columns.contexts]
    return known | {"value": value, "modes": modes, "timestamp": None}
