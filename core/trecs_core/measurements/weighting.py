"""The weights with which a contraction sums over the modes that it does not keep."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial, reduce
from math import prod
from typing import Self

import numpy as np

from trecs_core.base.arrays import Floats, Pair, Shape, khatri_rao, unfolded
from trecs_core.base.seeds import FIRST_CONTRACTION_STREAM, normals


@dataclass(frozen=True, eq=False)
class ModeWeights:
    """A unit vector over one mode that is zero outside `rows`. A slice's has one entry."""

    mode: int
    rows: slice
    values: Floats


@dataclass(frozen=True, eq=False)
class Weighting:
    """One vector a_k per remaining mode. It contracts factors U to U_p diag(d) U_qᵀ, d = Π_k a_kᵀ U_k.

    The weights have unit length. Those that the user gave are `length` times as large.
    """

    vectors: list[ModeWeights]
    label: str
    length: float = 1.0

    @classmethod
    def of_slice(cls, at: Sequence[int | None]) -> Self:
        vectors = [ModeWeights(k, slice(i, i + 1), np.ones(1)) for k, i in enumerate(at) if i is not None]
        return cls(vectors, f"slice [{', '.join(':' if i is None else str(i) for i in at)}]")

    @classmethod
    def of_vectors(cls, given: Mapping[int, Floats], label: str) -> Self:
        lengths = {mode: float(np.linalg.norm(vector)) for mode, vector in given.items()}
        vectors = [ModeWeights(k, slice(0, len(vector)), vector / lengths[k]) for k, vector in given.items()]
        return cls(vectors, label, prod(lengths.values()))

    @classmethod
    def from_seed(cls, seed: int, shape: Shape, pair: Pair) -> Self:
        drawn = {
            k: normals(seed, FIRST_CONTRACTION_STREAM + k, n) for k, n in enumerate(shape) if k not in pair
        }
        return cls(cls.of_vectors(drawn, "").vectors, f"contraction {seed} over modes {list(pair)}")

    def diagonal(self, factors: Sequence[Floats]) -> Floats:
        """d, of shape (rank,)."""
        return self._sums(factors).prod(axis=0)

    def gradients(self, factors: Sequence[Floats]) -> list[tuple[ModeWeights, Floats]]:
        """For each vector, ∂d[l] / ∂U_k[i, l] over its rows i, of shape (rows, rank)."""
        sums = self._sums(factors)
        return [
            (vector, np.outer(vector.values, np.delete(sums, position, axis=0).prod(axis=0)))
            for position, vector in enumerate(self.vectors)
        ]

    def contract(self, tensor: Floats) -> Floats:
        """The contraction of a tensor that is given cell by cell."""
        for vector in reversed(self.vectors):
            tensor = np.moveaxis(tensor, vector.mode, -1)[..., vector.rows] @ vector.values
        return tensor

    def projected(self, matrices: Sequence[Floats]) -> Floats:
        """The weights as a tensor over the remaining modes, times a matrix along each of those."""
        return reduce(np.multiply.outer, self._sums(matrices), np.ones(()))

    def _sums(self, factors: Sequence[Floats]) -> Floats:
        return np.array([vector.values @ factors[vector.mode][vector.rows] for vector in self.vectors])


@dataclass(frozen=True, eq=False)
class JointWeighting(Weighting):
    """One weight per cell of the remaining modes. `vectors` only says how much weight each index has."""

    array: Floats = field(kw_only=True)

    @classmethod
    def of_array(cls, modes: Sequence[int], given: Floats, label: str) -> Self:
        length = float(np.linalg.norm(given))
        array = given / length
        vectors = [
            ModeWeights(mode, slice(0, array.shape[axis]), np.linalg.norm(unfolded(array, axis), axis=1))
            for axis, mode in enumerate(modes)
        ]
        return cls(vectors, label, length, array=array)

    def diagonal(self, factors: Sequence[Floats]) -> Floats:
        return self.array.ravel() @ khatri_rao([factors[vector.mode] for vector in self.vectors])

    def gradients(self, factors: Sequence[Floats]) -> list[tuple[ModeWeights, Floats]]:
        own = [factors[vector.mode] for vector in self.vectors]
        return [
            (vector, unfolded(self.array, axis) @ khatri_rao(own[:axis] + own[axis + 1 :]))
            for axis, vector in enumerate(self.vectors)
        ]

    def projected(self, matrices: Sequence[Floats]) -> Floats:
        return reduce(
            partial(np.tensordot, axes=(0, 0)), (matrices[each.mode] for each in self.vectors), self.array
        )

    def contract(self, tensor: Floats) -> Floats:
        return np.tensordot(
            tensor, self.array, ([each.mode for each in self.vectors], range(self.array.ndim))
        )
