"""Filling the gaps of a matrix or a wide table, and of several files or sheets."""

from dataclasses import replace
from io import BytesIO
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

import numpy as np

from trecs_core import Result
from trecs_core.base.arrays import Indices
from trecs_core.tables.columns import Column
from trecs_service.filling.estimates import Filler
from trecs_service.filling.intervals import ValueColumns
from trecs_service.filling.labels import cells_at
from trecs_service.filling.tensors import filled_tensor
from trecs_service.filling.writing import rewritten
from trecs_service.formats.layouts.block import Block
from trecs_service.formats.layouts.joining import edges_of
from trecs_service.formats.layouts.tables import Stack, naming
from trecs_service.formats.reading import Reading, counted, mismatch
from trecs_service.formats.unpacking import labels_of_files
from trecs_service.outputs.filled import ZIP, Filled


def filled_block(block: Block, reading: Reading, filler: Filler, label: str | None = None) -> Filled:
    """One matrix. In a model of several, it is the one with this `label`, or else with the file's name."""
    if label is None and "parts" in (filler.result.report.source or {}):
        label = reading.facts.get("sheet") or labels_of_files([reading.name])[0]
    rows, columns = np.nonzero(np.isnan(block.values))
    estimates = filler.estimates(_cells(block, label, reading, filler.result))
    if not block.positions:
        return filled_tensor(block.values.copy(), [((rows, columns), estimates)], filler.parts)
    target = ValueColumns(dict(zip(block.positions, block.headings, strict=True)), block.lacks_corner)
    return rewritten(block.grid, target, rows, np.array(block.positions)[columns], estimates, reading)


def filled_stack(stack: Stack, filler: Filler) -> Filled:
    """A zip file, with each file under its own name, and each sheet as a CSV."""
    file, done = BytesIO(), list[Filled]()
    with ZipFile(file, "w") as archive:
        for label, block in stack.blocks.items():
            with naming(name := (reading := stack.parts[label].reading).name):
                done.append(filled := filled_block(block, reading, filler, label))
            is_packed = name.endswith((".gz", ".bz2", ".xz"))
            is_same = reading.facts["format"].replace("tsv", "csv") == filled.suffix and not is_packed
            steps = (name if is_same else f"{label}.{filled.suffix}").replace("\\", "/").split("/")
            path = "/".join(step for step in steps if step.strip("."))  # so that it unpacks where it is put
            archive.writestr(ZipInfo(path), filled.data, ZIP_DEFLATED)
    counts = np.sum([(each.gaps, each.averaged, each.left) for each in done], axis=0)
    return Filled(file.getvalue(), ZIP, *counts.tolist())


def _cells(block: Block, label: str | None, reading: Reading, result: Result) -> Indices:
    """The model's cell for each gap, in reading order."""
    (*edges, last), is_gap = edges_of(block), np.isnan(block.values)
    if result.modes is None:
        if block.rows or block.columns or label is not None:
            raise mismatch("it has labels, and the model has none. Send the model's own kind of file")
        reading.check_shape(block.values.shape)
        return np.argwhere(is_gap)
    rows, columns = np.indices(is_gap.shape).reshape(2, -1)
    found = [Column("file or sheet", [label], np.zeros(len(rows), np.int64))] * (label is not None)
    found += [replace(each, codes=np.asarray(each.codes)[rows]) for each in edges]
    found.append(replace(last, codes=np.asarray(last.codes)[columns]))
    if len(found) != len(result.modes):
        raise mismatch(f"that has {len(result.modes)} modes, and the file has {counted(len(found), 'mode')}")
    places = replace(block.grid, places=block.grid.places[rows])
    return cells_at(result, found, np.flatnonzero(is_gap), np.flatnonzero(~is_gap), places)
