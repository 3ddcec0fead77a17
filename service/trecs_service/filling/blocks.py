"""Filling the gaps of a matrix or a wide table, and of several files or sheets."""

from dataclasses import replace
from io import BytesIO
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

import numpy as np

from trecs_core import Result
from trecs_core.base.arrays import Floats, Indices
from trecs_core.results.queries.axis import AVERAGE
from trecs_core.results.queries.prediction import means
from trecs_core.results.result import served_of
from trecs_core.tables.columns import Column
from trecs_service.filling.labels import cells_at
from trecs_service.filling.writing import decimal_mark, rewritten, written
from trecs_service.formats.layouts.block import Block
from trecs_service.formats.layouts.joining import edges_of
from trecs_service.formats.layouts.tables import Stack, naming
from trecs_service.formats.reading import Reading, counted, mismatch
from trecs_service.formats.unpacking import labels_of_files
from trecs_service.outputs.filled import NPY, ZIP, Filled


def filled_block(block: Block, reading: Reading, result: Result, label: str | None = None) -> Filled:
    """One matrix. In a model of several, it is the one with this `label`, or else with the file's name."""
    if label is None and "parts" in (result.report.source or {}):
        label = reading.facts.get("sheet") or labels_of_files([reading.name])[0]
    rows, columns = np.nonzero(np.isnan(block.values))
    cells = _cells(block, rows, columns, label, reading, result)
    estimates = means(served_of(result), cells)
    if not block.positions:
        return _filled_array(block.values, estimates)
    mark = decimal_mark(block.grid, block.positions, reading)
    texts = written(estimates, block.grid.columns[block.positions[0]], mark)
    filled = rewritten(block.grid, rows, np.array(block.positions)[columns], texts, reading)
    return replace(filled, averaged=int(np.count_nonzero((cells == AVERAGE).any(axis=1))))


def filled_stack(stack: Stack, result: Result) -> Filled:
    """A zip file, with each file under its own name, and each sheet as a CSV."""
    file, done = BytesIO(), list[Filled]()
    with ZipFile(file, "w") as archive:
        for label, block in stack.blocks.items():
            with naming(name := (reading := stack.parts[label].reading).name):
                done.append(filled := filled_block(block, reading, result, label))
            is_same = reading.facts["format"] in ("csv", "tsv", "npy") and not name.endswith(
                (".gz", ".bz2", ".xz")
            )
            steps = (name if is_same else f"{label}.{filled.suffix}").replace("\\", "/").split("/")
            path = "/".join(step for step in steps if step.strip("."))  # so that it unpacks where it is put
            archive.writestr(ZipInfo(path), filled.data, ZIP_DEFLATED)
    return Filled(file.getvalue(), ZIP, sum(each.gaps for each in done), sum(each.averaged for each in done))


def _cells(
    block: Block, rows: Indices, columns: Indices, label: str | None, reading: Reading, result: Result
) -> Indices:
    *edges, last = edges_of(block)
    if result.modes is None:
        if block.rows or block.columns or label is not None:
            raise mismatch("it has labels, and the model has none. Send the model's own kind of file")
        reading.check_shape(block.values.shape)
        return np.column_stack([rows, columns])
    found = [Column("file or sheet", [label], np.zeros(len(rows), np.int64))] * (label is not None)
    found += [replace(each, codes=np.asarray(each.codes)[rows]) for each in edges]
    found.append(replace(last, codes=np.asarray(last.codes)[columns]))
    if len(found) != len(result.modes):
        raise mismatch(f"that has {len(result.modes)} modes, and the file has {counted(len(found), 'mode')}")
    places = replace(block.grid, places=block.grid.places[rows])
    return cells_at(result.modes, found, np.ones(len(rows), bool), places)


def _filled_array(values: Floats, estimates: Floats) -> Filled:
    whole = values.copy()
    whole[np.isnan(values)] = estimates
    np.save(file := BytesIO(), whole, allow_pickle=False)
    return Filled(file.getvalue(), NPY, len(estimates))
