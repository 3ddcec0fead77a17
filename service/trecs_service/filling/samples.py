"""A file's cells as the samples that the core scores."""

import numpy as np

from trecs_core import Result
from trecs_core.base.arrays import Floats, Indices
from trecs_core.base.errors import pointer_to
from trecs_core.results.labels import label_of
from trecs_core.results.projection.samples import Samples, samples_in_array, samples_in_columns
from trecs_core.results.queries.axis import AVERAGE
from trecs_core.results.result import served_of
from trecs_service.filling.cells import Labelled
from trecs_service.filling.labels import indices_in
from trecs_service.formats.contents import Cells
from trecs_service.formats.faults import placed


def labelled_samples(result: Result, cells: Labelled, mode: int | str | None) -> Samples:
    """Their labels are in the order in which they first come, and spelled as the model's if it has them."""
    assert result.modes is not None
    columns, value = [], result.training.value or "value"
    for own, column in zip(result.modes, cells.columns, strict=True):
        codes, given = np.asarray(column.codes), [*map(label_of, column.labels), None]
        indices, places = indices_in(own, column), dict[str | None, int]()
        recoded = np.zeros(len(given), np.int64)
        for code in codes[np.sort(np.unique(codes, return_index=True)[1])].tolist():
            label = given[code] if indices[code] == AVERAGE else own.labels[indices[code]]
            recoded[code] = places.setdefault(label, len(places))
        columns.append((list(places), recoded[codes]))

    def pointer(row: int, name: str) -> str:
        return _pointer(row, name) if name == "std" else pointer_to("records", row, value)

    with placed(cells.place):
        return samples_in_columns(
            served_of(result), columns, cells.values, cells.std, mode, pointer, cells.sides
        )


def indexed_samples(result: Result, cells: Cells, mode: int, own: Indices) -> Samples:
    """One for each of these rising indices of the mode, which the cells all have."""
    indices = cells.indices.copy()
    indices[:, mode] = own.searchsorted(indices[:, mode])
    samples = Samples(mode, list(map(str, own.tolist())), indices, cells.values, cells.std)
    with placed(cells.place):
        return samples.checked(served_of(result), _pointer)


def array_samples(result: Result, values: Floats, std: Floats | None, mode: int | str) -> Samples:
    with placed():
        return samples_in_array(served_of(result), values, mode, std)


def _pointer(row: int, name: str) -> str:
    return pointer_to("measurements", 0, "std" if name == "std" else "values", row)
