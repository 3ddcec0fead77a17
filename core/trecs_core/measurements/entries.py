"""Cells from anywhere in the tensor."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from trecs_core.base.arrays import Indices, Shape
from trecs_core.base.checks import cells_in
from trecs_core.measurements.base import Scattered


@dataclass(frozen=True, kw_only=True, eq=False)
class Entries(Scattered):
    """values[i] is the cell indices[i]; `indices` has shape (count, order)."""

    kind: ClassVar[str] = "entries"

    indices: ArrayLike

    def checked(self, shape: Shape) -> Self:
        values = self._checked_values()
        return replace(self, indices=cells_in(shape, self.indices, len(values)), values=values, count=None)

    def cells(self, shape: Shape) -> Indices:
        return np.asarray(self.indices)


@dataclass(frozen=True, kw_only=True, eq=False)
class Masked(Entries):
    """Checked entries of which some were made gaps, with NaN for their values. The rest keep their places."""

    @cached_property
    def known(self) -> int:
        return int(np.count_nonzero(~np.isnan(np.asarray(self.values))))

    def cells(self, shape: Shape) -> Indices:
        return np.asarray(self.indices)[~np.isnan(np.asarray(self.values))]
