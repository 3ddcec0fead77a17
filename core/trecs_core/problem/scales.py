"""Variables on a common scale, and the way back to their own units."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from trecs_core.base.arrays import Floats, Indices, Mask
from trecs_core.results.model import Model


def owners_of(cells: Indices, variables: int | None) -> Indices:
    """The variable of each cell, given their mode. Without one, all cells are of variable 0."""
    return np.zeros(len(cells), np.int64) if variables is None else cells[:, variables]


@dataclass(frozen=True, eq=False)
class Scales:
    """A value of variable v stands for centres[v] + sizes[v] · value.

    `spreads` are the standard deviations, and `are_signed` marks those that have a negative value.
    """

    mode: int
    centres: Floats
    sizes: Floats
    spreads: Floats
    are_signed: Mask

    @classmethod
    def of(cls, mode: int, length: int, owners: Indices, values: Floats, is_centred: bool) -> Self:
        """Standard scores; or else a root mean square of 1, which keeps the rank. `owners` are variables."""
        counts = np.bincount(owners, minlength=length)

        def means(numbers: Floats) -> Floats:
            """A variable without values is like the others."""
            sums = np.bincount(owners, numbers, length)
            return np.where(counts, sums / np.maximum(counts, 1), sums.sum() / len(owners))

        centres = means(values)
        centres += means(values - centres[owners])  # so that a constant has no spread from rounding
        spreads = np.sqrt(means((values - centres[owners]) ** 2))
        sizes, are_signed = np.hypot(centres, spreads), means((values < 0).astype(float)) > 0
        if not is_centred:
            return cls(mode, np.zeros(length), np.where(sizes, sizes, 1.0), spreads, are_signed)
        return cls(mode, centres, np.where(counts > 1, spreads, sizes), spreads, are_signed)

    def times(self, factors: Floats) -> Self:
        """The scales that give each variable so many times as large."""
        return replace(
            self, centres=self.centres * factors, sizes=self.sizes * factors, spreads=self.spreads * factors
        )

    def applied(self, values: Floats, cells: Indices) -> Floats:
        owners = cells[:, self.mode]
        return (values - self.centres[owners]) / np.where(self.sizes, self.sizes, 1.0)[owners]

    def restored(self, values: Floats, cells: Indices) -> Floats:
        return self.centres[cells[:, self.mode]] + self.sizes[cells[:, self.mode]] * values

    def restored_model(self, model: Model) -> Model:
        """The centres are one more component."""
        factors = [np.pad(each, ((0, 0), (0, 1)), constant_values=1) for each in model.factors]
        factors[self.mode] *= self.sizes[:, None]
        factors[self.mode][:, -1] = self.centres
        return Model.from_factors(factors, np.append(model.weights, 1))

    def along(self, numbers: Floats, order: int) -> Floats:
        """A number for each variable, ready to broadcast against the tensor."""
        return numbers.reshape(-1, *[1] * (order - self.mode - 1))
