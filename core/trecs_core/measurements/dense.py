"""Every cell of the tensor, gaps allowed."""

from dataclasses import dataclass, replace
from functools import cached_property
from math import prod
from typing import ClassVar, Self

import numpy as np

from trecs_core.base.arrays import Indices, Shape
from trecs_core.base.checks import flattened, with_gaps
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
        std = None if self.std is None else with_gaps(self.std, "/std")
        return replace(self, values=values, std=flattened(std, shape), count=None)

    @cached_property
    def known(self) -> int:
        return int(np.count_nonzero(~np.isnan(np.asarray(self.values))))

    def cells(self, shape: Shape) -> Indices:
        return np.argwhere(~np.isnan(np.reshape(self.values, shape)))
