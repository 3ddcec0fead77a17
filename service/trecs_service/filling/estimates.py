"""What a model puts into gaps."""

from dataclasses import dataclass

import numpy as np

from trecs_core import Result
from trecs_core.base.arrays import Floats, Indices
from trecs_core.results.queries.axis import AVERAGE
from trecs_core.results.queries.prediction import intervals, means
from trecs_core.results.queries.series import of_empty_variables
from trecs_core.results.result import served_of
from trecs_service.formats.grid import Mask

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
    result: Result
    with_intervals: bool = False

    @property
    def parts(self) -> tuple[str, ...]:
        return PARTS if self.with_intervals else PARTS[:1]

    def estimates(self, cells: Indices) -> Estimates:
        """A gap stays empty if its label or its variable has no value at all."""
        served, is_filled = served_of(self.result), (cells != NO_INDEX).all(axis=1)
        is_filled[is_filled] = ~of_empty_variables(served, cells[is_filled])
        cells = cells[is_filled]
        numbers = intervals(served, cells) if self.with_intervals else [means(served, cells)]
        return Estimates(np.array(numbers), is_filled, int(np.count_nonzero((cells == AVERAGE).any(axis=1))))
