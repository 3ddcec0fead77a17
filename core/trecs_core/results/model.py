"""The model that every method ends in: λ and the factors."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import reduce
from math import prod
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from trecs_core.base.arrays import Floats, Indices, Shape, triangle_of
from trecs_core.base.checks import refuse_complex
from trecs_core.base.errors import InputError

# Products of factor rows are formed this many numbers at a time, so that they stay in the cache.
_BATCH_NUMBERS = 2**17


def batches(count: int, rank: int) -> Iterator[slice]:
    size = _BATCH_NUMBERS // max(rank, 1) + 1
    return (slice(start, min(start + size, count)) for start in range(0, count, size))


def checked_cells(indices: ArrayLike, shape: Shape) -> Indices:
    """The indices as an array of shape (count, order), or an InputError."""
    try:
        cells = np.asarray(indices)
    except ValueError:  # rows of different lengths
        cells = np.asarray(None)
    if cells.shape == (0,):
        return np.zeros((0, len(shape)), np.int64)
    if cells.ndim != 2 or cells.shape[1] != len(shape) or cells.dtype.kind not in "iu":
        raise InputError.at("/indices", f"needs one row of {len(shape)} whole numbers per cell")
    for row, mode in np.argwhere((cells < 0) | (cells >= shape))[:1]:
        raise InputError.at(f"/indices/{row}/{mode}", f"must be from 0 to {shape[mode] - 1}")
    return cells.astype(np.int64, copy=False)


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
        for pointer, given in (("/weights", weights), *((f"/factors/{k}", f) for k, f in enumerate(factors))):
            refuse_complex(np.asarray(given), pointer)
        return cls(*standardised([np.asarray(each, dtype=float) for each in factors], weights)[:2])

    def values_at(self, indices: ArrayLike) -> Floats:
        """The cells at `indices`, of shape (count, order), without forming the tensor."""
        cells = checked_cells(indices, self.shape)
        values = np.empty(len(cells))
        for batch in batches(len(cells), self.rank):
            rows = (factor[cells[batch, mode]] for mode, factor in enumerate(self.factors))
            values[batch] = reduce(np.multiply, rows) @ self.weights
        return values

    def to_tensor(self) -> Floats:
        """Every cell, as an array of shape `shape`. It takes little memory beyond that."""
        tensor, longest = np.empty(self.shape), int(np.argmax(self.shape))
        fibres = np.moveaxis(tensor, longest, -1)[None]  # the added axis lets a vector through too
        others = [self.weights[None], *self.factors[:longest], *self.factors[longest + 1 :]]
        for batch in batches(prod(fibres.shape[:-1]), max(self.rank, self.shape[longest] // 32)):
            places = np.unravel_index(np.arange(batch.start, batch.stop), fibres.shape[:-1])
            rows = (factor[place] for factor, place in zip(others, places, strict=True))
            fibres[places] = reduce(np.multiply, rows) @ self.factors[longest].T
        return tensor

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
        return self.distance(components_of(self, slice(0)))


def standardised(factors: Sequence[Any], weights: ArrayLike) -> tuple[Floats, list[Floats], Indices]:
    """λ and the factors in standard form, and which of the given components each is."""
    lengths = [np.sqrt(np.einsum("ir,ir->r", each, each, dtype=float)) for each in factors]
    scales = np.prod(lengths, axis=0) * np.asarray(weights, dtype=float)
    order = np.argsort(-np.abs(scales), kind="stable")[: np.count_nonzero(scales)]
    units, sign = list[Floats](), np.sign(scales[order])
    for factor, length in zip(factors, lengths, strict=True):
        flips = sign if len(units) == len(factors) - 1 else _signs_of_largest(factor)[order]
        units.append(unit := np.empty((len(factor), len(order))))
        for batch in batches(*unit.shape):
            np.divide(factor[batch].take(order, axis=1), flips * length[order], out=unit[batch])
        sign = sign * flips
    return np.abs(scales)[order], units, order


def _signs_of_largest(factor: Any) -> Floats:
    """The sign of each column's entry of greatest size, or of the first of them."""
    highest, lowest = factor.max(axis=0), factor.min(axis=0)
    signs = np.sign(highest + lowest)
    for column in np.flatnonzero(signs == 0):
        signs[column] = np.sign(factor[np.abs(factor[:, column]).argmax(), column])
    return np.asarray(signs, float)


def components_of(model: Model, chosen: Any) -> Model:
    """The model of some of its components, chosen by a slice, a mask or their positions."""
    return Model(model.weights[chosen], [factor[:, chosen] for factor in model.factors])


def joined(first: Model, second: Model) -> Model:
    """The sum of two models, in standard form."""
    factors = [np.hstack(pair) for pair in zip(first.factors, second.factors, strict=True)]
    return Model.from_factors(factors, np.concatenate([first.weights, second.weights]))
