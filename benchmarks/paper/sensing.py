"""Measurements that are spread over a whole matrix: y = A vec(Z)."""

from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from trecs_core.base.arrays import Floats, Indices, Pair


class Sensing(Protocol):
    def measure(self, matrix: Floats) -> Floats:
        """A vec(Z)."""

    def shortest(self, values: Floats) -> Floats:
        """The matrix of least Frobenius norm that has these values: Aᵀ (A Aᵀ)⁻¹ y."""


@dataclass(frozen=True, eq=False)
class Samples:
    """Different cells, by their place in the flattened matrix."""

    shape: Pair
    places: Indices

    def measure(self, matrix: Floats) -> Floats:
        return matrix.take(self.places)

    def shortest(self, values: Floats) -> Floats:
        matrix = np.zeros(self.shape)
        matrix.put(self.places, values)
        return matrix


@dataclass(frozen=True, eq=False)
class Projections:
    """Inner products with independent `rows`, of shape (count, cells)."""

    shape: Pair
    rows: Floats

    def measure(self, matrix: Floats) -> Floats:
        return self.rows @ matrix.ravel()

    def shortest(self, values: Floats) -> Floats:
        return (cho_solve(self._cholesky, values, check_finite=False) @ self.rows).reshape(self.shape)

    @cached_property
    def _cholesky(self) -> tuple[Floats, bool]:
        return cho_factor(self.rows @ self.rows.T)
