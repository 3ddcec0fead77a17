"""Filling the gaps of a matrix or a wide table, and of several files or sheets."""

from dataclasses import replace
from io import BytesIO
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

import numpy as np

from trecs_core.tables.columns import Column
from trecs_service.filling.cells import array_in, block_for, label_of_file
from trecs_service.filling.estimates import Filler
from trecs_service.filling.gaps import for_array, labelled_gaps
from trecs_service.filling.rewriting.intervals import ValueColumns
from trecs_service.filling.rewriting.writing import rewritten
from trecs_service.filling.tensors import filled_tensor
from trecs_service.formats.layouts.block import Block
from trecs_service.formats.layouts.tables import Stack, naming
from trecs_service.formats.reading import Reading
from trecs_service.outputs.filled import ZIP, Filled


def filled_block(block: Block, reading: Reading, filler: Filler, label: str | None = None) -> Filled:
    """One matrix. In a model of several, it is the one with this `label`, or else with the file's name."""
    result = filler.result
    if result.modes is None:
        gaps = np.flatnonzero(np.isnan(values := array_in(block, reading)))
        estimates = for_array(values, None, filler)(np.argwhere(np.isnan(values)))
    else:
        label, count = label or label_of_file(block, reading, result), len(block.values)
        is_other = not 0 <= result.model.shape[0] - count <= result.training.forecast
        if label is None and not block.rows and is_other:  # as in an array, these are all new samples
            new = Column(
                result.modes[0].name, [f"row {k + 1} of the file" for k in range(count)], np.arange(count)
            )
            block = replace(block, rows=[new])
        cells = block_for(result, block, label)
        gaps, estimates = labelled_gaps(cells, filler)
    rows, columns = np.unravel_index(gaps, block.values.shape)
    if not block.positions:
        return filled_tensor(block.values.copy(), [((rows, columns), estimates)], filler.parts)
    target = ValueColumns(dict(zip(block.positions, block.headings, strict=True)), block.lacks_corner)
    return rewritten(
        block.grid, target, rows, np.array(block.positions)[columns], estimates, reading, result.report
    )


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
