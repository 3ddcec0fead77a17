"""A two-sided sketch of one contraction."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import prod
from typing import ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from trecs_core.base.arrays import Pair, Shape
from trecs_core.base.checks import coefficients, finite_values, flattened, sequence, whole_number
from trecs_core.base.errors import InputError
from trecs_core.base.seeds import side_normals
from trecs_core.measurements.contracted import Contracted
from trecs_core.measurements.operators.factored import Factored


@dataclass(frozen=True, kw_only=True, eq=False)
class Sketch(Contracted):
    """values = left · Z · rightᵀ in row-major order, where `left` is (m1, n_p) and `right` is (m2, n_q).

    With `seed` and `size` = (m1, m2), they are normals(seed, 1) and normals(seed, 2).
    """

    kind: ClassVar[str] = "sketch"
    is_factored: ClassVar[bool] = True

    size: Sequence[int] | None = None
    left: ArrayLike | None = None
    right: ArrayLike | None = None

    def checked(self, shape: Shape) -> Self:
        shared, size = self._checked_fields(shape, "left", "right"), self._checked_size()
        if self.seed is None:
            for name, mode in zip(("left", "right"), shared["modes"], strict=True):
                axes = [(None, "row"), (shape[mode], f"index of mode {mode}")]
                shared[name] = coefficients(getattr(self, name), f"/{name}", axes)
            rows = len(shared["left"]), len(shared["right"])
            if size not in (None, rows):
                raise InputError.at("/size", f"must be {list(rows)}, the rows of left and right")
            size = rows
        elif size is None:
            raise InputError.at("/size", "is required with seed: the rows and columns of the sketch")
        values = self._counted(finite_values(flattened(self.values, size), "/values"))
        if len(values) != prod(size):
            raise InputError.at(
                "/values", f"has {len(values)} entries, but a {size[0]} × {size[1]} sketch has {prod(size)}"
            )
        return replace(self, size=size, values=values, std=flattened(self.std, size), **shared)

    def _checked_size(self) -> Pair | None:
        if self.size is None:
            return None
        if len(given := sequence(self.size, "/size")) != 2:
            raise InputError.at("/size", "must be two numbers, such as [6, 6]")
        return whole_number(given[0], "/size/0", low=1), whole_number(given[1], "/size/1", low=1)

    def side_shapes(self, shape: Shape) -> list[Pair]:
        """The shapes of `left` and `right`."""
        assert self.size is not None
        return [(rows, shape[mode]) for rows, mode in zip(self.size, self.pair, strict=True)]

    def operator(self, shape: Shape) -> Factored:
        if self.seed is None:
            return Factored.all_pairs(np.asarray(self.left), np.asarray(self.right))
        return Factored.all_pairs(*side_normals(self.seed, self.side_shapes(shape)))

    def operator_numbers(self, shape: Shape, rank: int) -> int:
        sides = sum(rows * (2 * length + rank**2) for rows, length in self.side_shapes(shape))
        return sides + 8 * self.known
