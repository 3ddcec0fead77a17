"""From a file and a model to the scores of the file's samples."""

from dataclasses import replace

import numpy as np

from trecs_core import InputError, Result, Scores
from trecs_core.results.projection.samples import Samples
from trecs_core.results.projection.scores import scores_of
from trecs_core.results.result import served_of
from trecs_service.filling.cells import Labelled, array_in, block_for, label_of_file, table_for
from trecs_service.filling.grids import cells_in
from trecs_service.filling.opening import Opened, opened_for
from trecs_service.filling.samples import array_samples, indexed_samples, labelled_samples
from trecs_service.formats.arrays.netcdf import Netcdf
from trecs_service.formats.contents import Array, Cells
from trecs_service.formats.faults import placed
from trecs_service.formats.fields import Fields
from trecs_service.formats.layouts.block import Block
from trecs_service.formats.layouts.joining import joined
from trecs_service.formats.layouts.tables import Records, Stack, naming
from trecs_service.formats.reading import Reading, mismatch, quoted, sized


def projected_file(data: bytes, asked: Reading, result: Result, mode: str | None) -> Scores:
    """The file is read as the model's own was, except where the fields of `asked` say otherwise."""
    if result.report.goal == "ranking":
        raise mismatch("the model is a ranking, which takes a new user's rows as `history` in `recommend`")
    with opened_for(result, data, asked, _open_mode(result, mode), takes_arrays=True) as (found, reading):
        samples = _samples(found, reading, asked.fields, result, mode)
    with placed():
        return scores_of(served_of(result), samples)


def _open_mode(result: Result, mode: str | None) -> int:
    """For a model without labels, whose modes are named by their numbers."""
    if mode is None or result.modes is not None:
        return 0
    if (number := (served := served_of(result)).mode_named(mode, "/mode")) is None:
        raise InputError.at("/mode", served.unknown_mode(mode))
    return number


def _samples(found: Opened, reading: Reading, given: Fields, result: Result, mode: str | None) -> Samples:
    own = reading.open_mode or 0
    match table_for(result, found, given).cells if isinstance(found, Records) else found:
        case Labelled() as cells:
            return labelled_samples(result, cells, mode)
        case Cells() as cells:
            return indexed_samples(result, cells, own, np.unique(cells.indices[:, own]))
        case Netcdf() as grid if result.modes is not None:
            return labelled_samples(result, cells_in(grid, result), mode)
        case Array() as array:
            return array_samples(result, array.values, array.std, own if mode is None else mode)
        case Stack() as stack if result.modes is None:
            return _of_bare_matrices(stack, reading, result)
        case Stack() as stack:
            return labelled_samples(result, _of_stack(stack, result), mode)
        case Block() as block:
            label = label_of_file(block, reading, result)
            if result.modes is not None:
                return labelled_samples(result, block_for(result, block, label), mode)
            samples = array_samples(result, array_in(block, reading), None, own)
            return samples if label is None else replace(samples, labels=[label])


def _of_bare_matrices(stack: Stack, reading: Reading, result: Result) -> Samples:
    mode, arrays = reading.open_mode or 0, []
    wanted = tuple(length for k, length in enumerate(result.model.shape) if k != mode)
    for label, block in stack.blocks.items():
        with naming(label):
            if block.values.shape != wanted:
                raise mismatch(f"it is {sized(block.values.shape)}, and a sample is {sized(wanted)}")
            arrays.append(array_in(block, reading))
    return replace(array_samples(result, np.stack(arrays, mode), None, mode), labels=list(stack.blocks))


def _of_stack(stack: Stack, result: Result) -> Labelled:
    labels, parts = list(stack.blocks), list[Labelled]()
    for label, block in stack.blocks.items():
        with naming(label):
            parts.append(block_for(result, block, label))
    rows = [np.arange(len(each.values)) for each in parts]
    starts = np.cumsum([0, *map(len, rows)])

    def place(row: int) -> str:
        k = int(starts.searchsorted(row, "right")) - 1
        return f"{parts[k].place(row - starts[k])} of {quoted(labels[k])}"

    columns = [joined(edges, rows) for edges in zip(*(each.columns for each in parts), strict=True)]
    sides = [0 * own if each.sides is None else each.sides for each, own in zip(parts, rows, strict=True)]
    return Labelled(
        columns, np.concatenate([each.values for each in parts]), place, sides=np.concatenate(sides)
    )
