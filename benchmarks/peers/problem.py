"""What every contender is given. A peer's process imports this, so it must not import the library."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.int64]

# An exact tensor counts as recovered at this relative error. TensorLy's own error, by which it stops,
# is blind below 1e-8 when every cell is known.
RECOVERED = 1e-6


@dataclass(frozen=True, eq=False)
class Cells:
    indices: Indices
    values: Floats


@dataclass(frozen=True, eq=False)
class Problem:
    """`rank` is None for a table of ratings, whose owner would not know one."""

    shape: tuple[int, ...]
    known: Cells
    hidden: Cells
    rank: int | None
    seed: int
    is_exact: bool = False

    def tensor(self, gap: float) -> Floats:
        tensor = np.full(self.shape, gap)
        tensor[tuple(self.known.indices.T)] = self.known.values
        return tensor

    def mask(self) -> Floats | None:
        """1 at the known cells; None if those are all."""
        mask = np.zeros(self.shape)
        mask[tuple(self.known.indices.T)] = 1
        return None if mask.all() else mask

    def at_hidden(self, weights: Floats, factors: list[Floats]) -> Floats:
        rows = [factor[column] for factor, column in zip(factors, self.hidden.indices.T, strict=True)]
        return np.prod(rows, axis=0) @ weights

    def error(self, predicted: Floats) -> float:
        """Relative for an exact tensor, and else the RMSE. Ratings are clipped to their scale first."""
        if self.rank is None:
            predicted = predicted.clip(self.known.values.min(), self.known.values.max())
        size = np.mean(self.hidden.values**2) if self.is_exact else 1.0
        return float(np.sqrt(np.mean((predicted - self.hidden.values) ** 2) / size))
