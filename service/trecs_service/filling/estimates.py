"""What a model puts into gaps."""

from dataclasses import dataclass

import numpy as np

from trecs_core import Result
from trecs_core.base.arrays import Floats, Indices
from trecs_core.results.projection.samples import Samples
from trecs_core.results.projection.scores import completed
from trecs_core.results.queries.axis import AVERAGE
from trecs_core.results.queries.prediction import intervals, means
from trecs_core.results.queries.series import of_empty_variables
from trecs_core.results.result import served_of
from trecs_service.formats.faults import placed
from trecs_service.formats.tables.grid import Mask

# Stands for the index of a label that the fit left out for having no value.
NO_INDEX = AVERAGE - 1
PARTS = ("values", "low", "high")


@dataclass(frozen=True)
class Estimates:
    """`numbers` has a column for each gap that `is_filled`, and a row for each of the filler's `parts`."""

    numbers: Floats
    is_filled: Mask
    averaged: int

    @property
    def counts(self) -> tuple[int, int, int]:
        """How many gaps are filled, averaged over, and left."""
        return self.numbers.shape[1], self.averaged, len(self.is_filled) - self.numbers.shape[1]


@dataclass(frozen=True)
class Filler:
    """The indices that follow the model's own in the mode of the `samples` stand for those."""

    result: Result
    with_intervals: bool = False
    samples: Samples | None = None

    @property
    def parts(self) -> tuple[str, ...]:
        return PARTS if self.with_intervals else PARTS[:1]

    def estimates(self, cells: Indices) -> Estimates:
        """A gap stays empty if its label or its variable has no value at all."""
        served, is_filled = served_of(self.result), (cells != NO_INDEX).all(axis=1)
        is_new = cells >= served.model.shape
        known = np.where(is_new, AVERAGE, cells)
        is_filled[is_filled] = ~of_empty_variables(served, known[is_filled])
        cells, is_new = cells[is_filled], is_new[is_filled].any(axis=1)
        numbers, known = np.empty((len(self.parts), len(cells))), cells[~is_new]
        if self.samples is None or len(known):
            numbers[:, ~is_new] = intervals(served, known) if self.with_intervals else [means(served, known)]
        if self.samples is not None and len(new := cells[is_new]):
            new[:, self.samples.mode] -= served.model.shape[self.samples.mode]
            with placed():
                numbers[:, is_new] = completed(served, self.samples, new)[: len(self.parts)]
        return Estimates(numbers, is_filled, int(np.count_nonzero((cells == AVERAGE).any(axis=1))))
