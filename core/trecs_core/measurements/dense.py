"""Every cell of the tensor, gaps allowed."""

from dataclasses import dataclass, replace
from functools import cached_property
from math import prod
from typing import Any, ClassVar, Self

import numpy as np

from trecs_core.base.arrays import Floats, Indices, Shape
from trecs_core.base.errors import InputError
from trecs_core.measurements.base import Scattered


@dataclass(frozen=True, kw_only=True, eq=False)
class Dense(Scattered):
    """`values` is the tensor itself, or its cells in row-major order. NaN, None or a mask marks a gap."""

    kind: ClassVar[str] = "dense"

    def checked(self, shape: Shape) -> Self:
        values = with_gaps(self.values, "/values")
        if values.shape not in (shape, (prod(shape),)):
            found = f"{values.size:,} entries" if values.ndim == 1 else f"shape {list(values.shape)}"
            raise InputError.at(
                "/values", f"has {found}, but shape {list(shape)} has {prod(shape):,} cells; null marks a gap"
            )
        values = self._counted(values.ravel())
        for position in np.flatnonzero(np.isinf(values))[:1]:
            raise InputError.at(f"/values/{position}", "must be a finite number, or null for a gap")
        if np.isnan(values).all():
            raise InputError.at("/values", "has nothing but gaps")
        return replace(self, values=values, count=None)

    @cached_property
    def known(self) -> int:
        return int(np.count_nonzero(~np.isnan(np.asarray(self.values))))

    def cells(self, shape: Shape) -> Indices:
        return np.argwhere(~np.isnan(np.reshape(self.values, shape)))


def with_gaps(given: Any, pointer: str) -> Floats:
    """The array in double precision, with NaN for each gap."""
    try:
        array = np.ma.asarray(given) if np.ma.isMaskedArray(given) else np.asarray(given)
        if array.dtype.kind in "iuf" or (array.dtype.kind == "O" and str not in set(map(type, array.flat))):
            return np.ma.filled(array.astype(np.float64, copy=False), np.nan)
    except (ValueError, TypeError, OverflowError):
        pass
    raise InputError.at(pointer, "must be an array of real numbers, with null or NaN for a gap")
