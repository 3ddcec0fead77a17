"""Which of a file's cells are gaps, and whether the model or a new label's own values fill each."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from trecs_core import Mode, Result
from trecs_core.base.arrays import Floats, Indices
from trecs_core.results.labels import label_of
from trecs_core.results.queries.axis import AVERAGE
from trecs_core.tables.columns import are_roles
from trecs_service.filling.cells import Labelled
from trecs_service.filling.estimates import Estimates, Filler
from trecs_service.filling.labels import cells_at, check_known, may_be_new
from trecs_service.filling.samples import array_samples, indexed_samples, labelled_samples
from trecs_service.formats.contents import Cells
from trecs_service.formats.reading import is_of_model
from trecs_service.formats.tables.grid import Mask

Estimator = Callable[[Indices], Estimates]  # from the indices that the file has for some gaps


def labelled_gaps(found: Labelled, filler: Filler) -> tuple[Indices, Estimates]:
    """The rows that are gaps, and their estimates."""
    result, is_empty = filler.result, np.isnan(found.values)
    assert result.modes is not None
    cells, is_gap = cells_at(result, found.columns, is_empty), is_empty | _in_scatter(result, found)
    for mode in range(0 if are_roles(result.modes) else len(result.modes)):
        codes = np.asarray(found.columns[mode].codes)
        is_new = (cells[:, mode] == AVERAGE) & may_be_new(result.modes[mode], found.columns[mode])[codes]
        is_new &= np.isin(codes, codes[is_new & is_gap]) & np.isin(codes, codes[is_new & ~is_empty])
        if len(rows := np.flatnonzero(is_new)):
            own = found.among(rows)
            samples = labelled_samples(result, own, result.modes[mode].name)
            places = {label: k for k, label in enumerate(samples.labels)}
            recoded = np.array([places.get(label_of(each), 0) for each in found.columns[mode].labels])
            cells[rows, mode] = result.model.shape[mode] + recoded[codes[rows]]
            filler = replace(filler, samples=samples)
            break
    check_known(result, found, cells, gaps := np.flatnonzero(is_gap))
    return gaps, filler.estimates(cells[gaps])


def indexed_gaps(found: Cells, filler: Filler) -> tuple[Indices, Estimates]:
    gaps = np.flatnonzero(np.isnan(found.values))
    return gaps, for_cells(found, filler, np.unique(found.indices[gaps, 0]))(found.indices[gaps])


def for_cells(found: Cells, filler: Filler, wanted: Indices) -> Estimator:
    """For gaps that have these rising indices in mode 0."""
    if (start := found.first_new) is None or not len(new := wanted[wanted >= start]):
        return filler.estimates
    own = found.among(np.flatnonzero(np.isin(found.indices[:, 0], new)))
    filler = replace(filler, samples=indexed_samples(filler.result, own, 0, new))

    def estimates(cells: Indices) -> Estimates:
        first, length = cells[:, 0], filler.result.model.shape[0]
        first = np.where(first < start, first, length + new.searchsorted(first))
        return filler.estimates(np.column_stack([first, cells[:, 1:]]))

    return estimates


def for_array(values: Floats, std: Floats | None, filler: Filler) -> Estimator:
    """One of another length in mode 0 holds only new samples, and one that lacks that mode is one."""
    result, shape = filler.result, filler.result.model.shape
    if is_of_model(values.shape, shape, (result.training.time or 0, result.training.forecast)):
        return filler.estimates
    filler = replace(filler, samples=array_samples(result, values, std, 0))

    def estimates(cells: Indices) -> Estimates:
        first = cells[:, 0] if values.ndim == len(shape) else np.zeros(len(cells), np.int64)
        return filler.estimates(np.column_stack([shape[0] + first, cells[:, 1 - len(shape) :]]))

    return estimates


def _in_scatter(result: Result, found: Labelled) -> Mask:
    if (scatter := result.training.scatter) is None:
        return np.zeros(len(found.values), bool)
    modes = [Mode(each.name, [*map(label_of, each.labels), None]) for each in found.columns]
    return scatter.covers(modes, np.column_stack([each.codes for each in found.columns]))
