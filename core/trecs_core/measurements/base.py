"""What every kind of measurement offers."""

from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Hashable, Iterable
from dataclasses import dataclass, fields, replace
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from trecs_core.base.arrays import Floats, Indices, Pair, Shape
from trecs_core.base.checks import NOT_A_DEVIATION, are_deviations, finite_values, whole_number, with_gaps
from trecs_core.base.errors import InputError
from trecs_core.measurements.operators.base import Operator
from trecs_core.measurements.operators.sums import CellSums
from trecs_core.measurements.weighting import Weighting


@dataclass(frozen=True, kw_only=True, eq=False)
class Measurement(ABC):
    """Linear functions of the tensor, with their values.

    `std` has each value's known standard deviation, and is laid out as `values` is.

    The fields are public. The methods serve the solvers, and hold only for what `checked` returns.
    """

    kind: ClassVar[str]

    values: ArrayLike
    count: int | None = None
    std: ArrayLike | None = None

    @abstractmethod
    def checked(self, shape: Shape) -> Self:
        """A copy with arrays for lists, or an InputError whose pointers start at this measurement."""

    @abstractmethod
    def operator_numbers(self, shape: Shape, rank: int) -> int:
        """How many numbers the operator and its derivatives hold, without building them."""

    @property
    def known(self) -> int:
        """The number of values, without any gaps."""
        return int(np.size(self.values))

    @property
    def is_seeded(self) -> bool:
        return False

    def as_dict(self) -> dict[str, Any]:
        """Without `std` if there is none, so that an earlier release can read it."""
        names = (field.name for field in fields(self) if field.name != "std" or self.std is not None)
        return {"kind": self.kind} | {name: getattr(self, name) for name in names}

    def with_checked_std(self) -> Self:
        """Of a measurement that is otherwise checked. A gap needs none."""
        if self.std is None:
            return self
        std, values = with_gaps(self.std, "/std"), np.asarray(self.values)
        if std.shape != values.shape:
            found = f"{std.size:,} entries" if std.ndim == 1 else f"shape {list(std.shape)}"
            raise InputError.at("/std", f"has {found}, but needs {len(values):,}: one per value")
        for position in np.flatnonzero(~are_deviations(std) & ~np.isnan(values))[:1]:
            raise InputError.at(f"/std/{position}", NOT_A_DEVIATION)
        return replace(self, std=std)

    def _checked_values(self) -> Floats:
        return self._counted(finite_values(self.values, "/values"))

    def _counted(self, values: Floats) -> Floats:
        if self.count is not None and whole_number(self.count, "/count") != len(values):
            raise InputError.at("/count", f"must equal the number of values, {len(values)}")
        return values


@dataclass(frozen=True, kw_only=True, eq=False)
class Separable(Measurement):
    """The values of a matrix operator applied to one contraction of the tensor."""

    # Whether the operator is kept as two thin matrices, and so is far smaller than its own matrix.
    is_factored: ClassVar[bool] = False

    @property
    @abstractmethod
    def pair(self) -> Pair:
        """The two modes that the contraction keeps, in rising order."""

    @property
    @abstractmethod
    def contraction_key(self) -> Hashable:
        """Equal for two measurements over one pair when they see the same contraction."""

    @abstractmethod
    def weighting(self, shape: Shape) -> Weighting:
        """How the contraction weighs the remaining modes."""

    @abstractmethod
    def operator(self, shape: Shape) -> Operator:
        """The map from the contraction to the values."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Scattered(Measurement):
    """The values of single cells, anywhere in the tensor."""

    @abstractmethod
    def cells(self, shape: Shape) -> Indices:
        """The cell of each value that is no gap, of shape (known, order)."""

    def operator_numbers(self, shape: Shape, rank: int) -> int:
        return self.known * (3 * len(shape) + 4)


@dataclass(frozen=True, kw_only=True, eq=False)
class Summed(Measurement):
    """Values that are each a weighted sum of cells, from anywhere in the tensor."""

    @abstractmethod
    def operator(self, shape: Shape) -> CellSums:
        """The map from the tensor to the values."""


def by_contraction(measurements: Iterable[Measurement]) -> list[list[Separable]]:
    """The separable measurements, grouped by the contraction that they see."""
    pools: dict[Hashable, list[Separable]] = defaultdict(list)
    for each in measurements:
        if isinstance(each, Separable):
            pools[each.pair, each.contraction_key].append(each)
    return list(pools.values())
