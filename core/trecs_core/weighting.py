"""The weights with which a contraction sums over the modes that it does not keep."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from trecs_core.arrays import Floats, Pair, Shape
from trecs_core.seeds import FIRST_CONTRACTION_STREAM, normals


@dataclass(frozen=True, eq=False)
class ModeWeights:
    """A unit vector over one mode that is zero outside `rows`. A slice's has one entry."""

    mode: int
    rows: slice
    values: Floats


@dataclass(frozen=True, eq=False)
class Weighting:
    """One vector a_k per remaining mode. It contracts factors U to U_p diag(d) U_qᵀ, d = Π_k a_kᵀ U_k."""

    vectors: list[ModeWeights]
    label: str

    @classmethod
    def of_slice(cls, at: Sequence[int | None]) -> Self:
        vectors = [ModeWeights(k, slice(i, i + 1), np.ones(1)) for k, i in enumerate(at) if i is not None]
        return cls(vectors, f"slice [{', '.join(':' if i is None else str(i) for i in at)}]")

    @classmethod
    def from_seed(cls, seed: int, shape: Shape, pair: Pair) -> Self:
        drawn = {
            k: normals(seed, FIRST_CONTRACTION_STREAM + k, n) for k, n in enumerate(shape) if k not in pair
        }
        vectors = [ModeWeights(k, slice(0, len(v)), v / np.linalg.norm(v)) for k, v in drawn.items()]
        return cls(vectors, f"contraction {seed} over modes {list(pair)}")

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

    def _sums(self, factors: Sequence[Floats]) -> Floats:
        return np.array([vector.values @ factors[vector.mode][vector.rows] for vector in self.vectors])
