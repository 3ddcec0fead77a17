"""Cells from anywhere in the tensor."""

from dataclasses import dataclass, replace
from typing import ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from trecs_core.base.arrays import Indices, Shape
from trecs_core.base.checks import nested_numbers, outside
from trecs_core.base.errors import InputError
from trecs_core.measurements.base import Scattered


@dataclass(frozen=True, kw_only=True, eq=False)
class Entries(Scattered):
    """values[i] is the cell indices[i]; `indices` has shape (count, order)."""

    kind: ClassVar[str] = "entries"

    indices: ArrayLike

    def checked(self, shape: Shape) -> Self:
        values = self._checked_values()
        indices = nested_numbers(self.indices, "/indices", [(len(values), "value"), (len(shape), "mode")])
        for row, mode in np.argwhere(indices != np.floor(indices))[:1]:
            raise InputError.at(f"/indices/{row}/{mode}", "must be a whole number")
        for row, mode in np.argwhere((indices < 0) | (indices >= shape))[:1]:
            one_based = bool(indices.min() >= 1 and (indices <= shape).all())
            raise InputError.at(f"/indices/{row}/{mode}", outside(indices[row, mode], mode, shape, one_based))
        return replace(self, indices=np.ascontiguousarray(indices, np.int64), values=values, count=None)

    def cells(self, shape: Shape) -> Indices:
        return np.asarray(self.indices)
