"""Rank-one projections of one contraction."""

from dataclasses import dataclass, replace
from typing import ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from trecs_core.base.arrays import Shape
from trecs_core.base.checks import coefficients
from trecs_core.base.seeds import side_normals
from trecs_core.measurements.contracted import Contracted
from trecs_core.measurements.operators.factored import Factored


@dataclass(frozen=True, kw_only=True, eq=False)
class RankOne(Contracted):
    """values[i] = left[i]ᵀ Z right[i], where `left` is (count, n_p) and `right` is (count, n_q).

    With `seed`, they are normals(seed, 1) and normals(seed, 2).
    """

    kind: ClassVar[str] = "rank_one"
    is_factored: ClassVar[bool] = True

    left: ArrayLike | None = None
    right: ArrayLike | None = None

    def checked(self, shape: Shape) -> Self:
        shared, values = self._checked_fields(shape, "left", "right"), self._checked_values()
        for name, mode in zip(("left", "right"), shared["modes"], strict=True) if self.seed is None else ():
            axes = [(len(values), "value"), (shape[mode], f"index of mode {mode}")]
            shared[name] = coefficients(getattr(self, name), f"/{name}", axes)
        return replace(self, values=values, **shared)

    def operator(self, shape: Shape) -> Factored:
        if self.seed is None:
            return Factored.row_by_row(np.asarray(self.left), np.asarray(self.right))
        return Factored.row_by_row(
            *side_normals(self.seed, [(self.known, shape[mode]) for mode in self.pair])
        )

    def operator_numbers(self, shape: Shape, rank: int) -> int:
        return self.known * (2 * sum(shape[mode] for mode in self.pair) + rank**2 + 8)
