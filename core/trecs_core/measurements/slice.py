"""Samples of one slice."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from typing import ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from trecs_core.base.arrays import Indices, Pair, Shape
from trecs_core.base.checks import indices_into, outside, sequence, whole_number
from trecs_core.base.errors import InputError
from trecs_core.measurements.base import Separable
from trecs_core.measurements.operators.sampling import Sampling
from trecs_core.measurements.weighting import Weighting


@dataclass(frozen=True, kw_only=True, eq=False)
class Slice(Separable):
    """values[i] = Z[rows[i], cols[i]], where Z is the slice `at`.

    `at` has one entry per mode: None for the two free modes, and an index for each of the others.
    """

    kind: ClassVar[str] = "slice"

    at: Sequence[int | None]
    rows: ArrayLike
    cols: ArrayLike

    def checked(self, shape: Shape) -> Self:
        at = self._checked_at(shape)
        p, q = (mode for mode, index in enumerate(at) if index is None)
        values = self._checked_values()
        rows, cols = indices_into(p, shape, self.rows, "/rows"), indices_into(q, shape, self.cols, "/cols")
        for name, indices in (("rows", rows), ("cols", cols)):
            if len(indices) != len(values):
                raise InputError.at(f"/{name}", f"has {len(indices)} entries for {len(values)} values")
        return replace(self, at=at, rows=rows, cols=cols, values=values, count=None)

    def _checked_at(self, shape: Shape) -> tuple[int | None, ...]:
        if len(shape) < 3:
            raise InputError.at("/kind", "needs a tensor of order 3 or more; give a matrix as entries")
        given = sequence(self.at, "/at")
        if len(given) != len(shape):
            raise InputError.at("/at", f"has {len(given)} entries, but the tensor has {len(shape)} modes")
        at = tuple(
            None if index is None else whole_number(index, f"/at/{k}") for k, index in enumerate(given)
        )
        if at.count(None) != 2:
            raise InputError.at(
                "/at", f"needs null for exactly two modes, the free ones, not {at.count(None)}"
            )
        for mode, index in enumerate(at):
            if index is not None and index >= shape[mode]:
                raise InputError.at(f"/at/{mode}", outside(index, mode, shape, index == shape[mode]))
        return at

    @property
    def pair(self) -> Pair:
        p, q = (mode for mode, index in enumerate(self.at) if index is None)
        return p, q

    @property
    def contraction_key(self) -> Hashable:
        return tuple(self.at)

    def cells(self, shape: Shape) -> Indices:
        cells = np.tile([index or 0 for index in self.at], (self.known, 1))
        cells[:, self.pair] = np.column_stack([self.rows, self.cols])
        return cells

    def weighting(self, shape: Shape) -> Weighting:
        return Weighting.of_slice(self.at)

    def operator(self, shape: Shape) -> Sampling:
        p, q = self.pair
        return Sampling((shape[p], shape[q]), np.asarray(self.rows), np.asarray(self.cols))

    def operator_numbers(self, shape: Shape, rank: int) -> int:
        return 6 * self.known
