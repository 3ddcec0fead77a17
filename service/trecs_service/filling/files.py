"""From a file and a model to that file with its gaps filled."""

from dataclasses import replace

from trecs_core import Result
from trecs_service.filling.blocks import filled_block, filled_stack
from trecs_service.filling.estimates import Filler
from trecs_service.filling.netcdf import filled_netcdf
from trecs_service.filling.opening import opened_for
from trecs_service.filling.pictures import filled_pictures
from trecs_service.filling.tables import filled_table
from trecs_service.filling.tensors import filled_array, filled_cells
from trecs_service.formats.arrays.netcdf import Netcdf
from trecs_service.formats.arrays.pictures import Pictures
from trecs_service.formats.contents import Array
from trecs_service.formats.layouts.block import Block
from trecs_service.formats.layouts.tables import Records, Stack
from trecs_service.formats.reading import Reading, mismatch
from trecs_service.outputs.filled import Filled


def filled_file(
    data: bytes, asked: Reading, result: Result, max_tensor_bytes: int, intervals: bool = False
) -> Filled:
    """The file is read as the model's own was, except where the fields of `asked` say otherwise."""
    if result.report.goal == "ranking":
        raise mismatch("the model is of choices, and estimates no values. Fit one with `goal` set to values")
    if result.training.value is None and asked.fields.named_value is None:
        raise mismatch(
            "the model counts rows, and a table of events has no gaps. Ask `predict` for the expected count "
            "of a cell, or send a table with a column of counts to fill, and name that in `value`"
        )
    filler = Filler(result, intervals)
    with opened_for(result, data, asked) as (found, reading):
        match found:
            case Records():
                return _named(filled_table(found, asked.fields, filler), reading)
            case Block():
                return _named(filled_block(found, reading, filler), reading)
            case Stack():
                return filled_stack(found, filler)
            case Netcdf():
                return filled_netcdf(found, reading, filler)
            case Pictures():
                return filled_pictures(found, filler)
            case Array():
                return filled_array(found, filler)
        return filled_cells(found, filler, max_tensor_bytes)


def _named(table: Filled, reading: Reading) -> Filled:
    return replace(table, has_tabs=reading.facts["format"] == "tsv")
