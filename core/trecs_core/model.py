"""The model that every method ends in: λ and the factors."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from trecs_core.arrays import Floats, Shape, triangle_of, unit_columns
from trecs_core.errors import InputError


def degrees_of_freedom(shape: Shape, rank: int) -> int:
    """r (Σ n_k − K + 1), for rank r and K modes."""
    return rank * (sum(shape) - len(shape) + 1)


@dataclass(frozen=True, eq=False)
class Model:
    """The tensor Σ_l weights[l] · factors[0][:, l] ⊗ factors[1][:, l] ⊗ …

    `weights` has shape (rank,), and `factors[k]` has shape (n_k, rank).
    """

    weights: Floats
    factors: list[Floats]

    @property
    def shape(self) -> Shape:
        return tuple(len(factor) for factor in self.factors)

    @property
    def rank(self) -> int:
        return len(self.weights)

    @classmethod
    def from_factors(cls, factors: Sequence[ArrayLike], weights: ArrayLike = 1.0) -> Self:
        """The same tensor in standard form.

        Columns have unit length and the weights are positive and descending. In every mode but the
        last, a column's largest entry by size is positive. Components that are zero are dropped.
        """
        units, lengths = zip(*(unit_columns(np.asarray(each, dtype=float)) for each in factors), strict=True)
        scales = np.prod(lengths, axis=0) * np.asarray(weights, dtype=float)
        signs = [np.sign(unit[np.abs(unit).argmax(axis=0), np.arange(len(scales))]) for unit in units[:-1]]
        signs.append(np.prod([*signs, np.sign(scales)], axis=0))
        order = np.argsort(-np.abs(scales), kind="stable")[: np.count_nonzero(scales)]
        signed = [np.ascontiguousarray((u * sign)[:, order]) for u, sign in zip(units, signs, strict=True)]
        return cls(np.abs(scales)[order], signed)

    def values_at(self, indices: ArrayLike) -> Floats:
        """The cells at `indices`, of shape (count, order), without forming the tensor."""
        cells = np.asarray(indices)
        if cells.ndim != 2 or cells.shape[1] != len(self.factors) or cells.dtype.kind not in "iu":
            raise InputError.at("/indices", f"needs one row of {len(self.factors)} whole numbers per cell")
        for row, mode in np.argwhere((cells < 0) | (cells >= self.shape))[:1]:
            raise InputError.at(f"/indices/{row}/{mode}", f"must be from 0 to {self.shape[mode] - 1}")
        rows = (factor[cells[:, mode]] for mode, factor in enumerate(self.factors))
        return reduce(np.multiply, rows) @ self.weights

    def to_tensor(self) -> Floats:
        """Every cell, as an array of shape `shape`."""
        leading = self.weights
        for factor in self.factors[:-1]:
            leading = leading[..., None, :] * factor
        return leading @ self.factors[-1].T

    def distance(self, other: "Model") -> float:
        """‖self − other‖ over all cells, without forming either tensor.

        The difference is orthogonalised mode by mode. Expanding the square through Gram matrices would
        cancel half the digits, and so hide any error below 1e-8.
        """
        if other.shape != self.shape:
            raise InputError.at("/other", f"has shape {other.shape}, not {self.shape}")
        carried = np.concatenate([self.weights, -other.weights])[None, :]
        if carried.size == 0:
            return 0.0
        for own, others in zip(self.factors, other.factors, strict=True):
            triangle = triangle_of(np.hstack([own, others]))
            carried = triangle_of((carried[:, None] * triangle).reshape(-1, carried.shape[1]))
        return float(np.hypot.reduce(carried.sum(axis=1), initial=0.0))

    def norm(self) -> float:
        """The Frobenius norm of the tensor."""
        return self.distance(Model(self.weights[:0], [factor[:, :0] for factor in self.factors]))
