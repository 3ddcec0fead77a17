"""Squared errors at some cells, met or expected, and what they come to in the user's units."""

from dataclasses import dataclass, replace
from math import sqrt
from typing import Self

import numpy as np

from trecs_core.base.arrays import Floats, Indices, Mask
from trecs_core.problem.problem import Problem
from trecs_core.problem.scales import Scales

_BESIDE_A_GAP = 1e-9  # the weight of a given cell, which counts only where there is no gap


@dataclass(frozen=True, eq=False)
class Misses:
    """The `squares` of the errors around `values`, in the problem's units.

    With `is_given` they are expected ones, around estimates. The cells that it does not mark are gaps.
    Any known `precisions` of the values weigh the `score`.
    """

    problem: Problem
    cells: Indices
    values: Floats
    squares: Floats
    is_given: Mask | None = None
    precisions: Floats | None = None

    def among(self, chosen: Mask) -> Self:
        return type(self)(self.problem, self.cells[chosen], self.values[chosen], self.squares[chosen])

    def of(self, errors: Floats) -> Self:
        """Those of another method on the same cells."""
        return replace(self, squares=errors**2)

    @classmethod
    def on(cls, problem: Problem, errors: Floats) -> Self:
        """These errors on the values that a problem of single cells uses."""
        cells = problem.all_cells.used
        return cls(problem, cells.operator.indices, cells.values, errors**2, precisions=cells.squared_weights)

    @property
    def rmse(self) -> float:
        """In the given units."""
        return float(np.ldexp(sqrt(self._mean(self._sized)), self.problem.exponent))

    @property
    def score(self) -> float:
        """The RMSE, in each variable's standard deviations if there are variables."""
        if self.precisions is not None and self.problem.noise is not None:
            return replace(
                self, squares=self.squares * self.precisions / self.precisions.mean(), precisions=None
            ).score
        if (scales := self.problem.scales) is None:
            return self.rmse
        spreads = np.where(scales.spreads, scales.spreads, np.inf)
        return sqrt(self._mean(self._sized / spreads[self.cells[:, scales.mode]] ** 2))

    @property
    def relative(self) -> float:
        """‖errors‖ / ‖truth‖ in the given units. The truth is larger than estimates of it, by their error."""
        scales, error = self.problem.scales, self._mean(self._sized)
        values = scales.restored(self.values, self.cells) if scales else self.values
        return sqrt(error / (self._mean(values**2) + (self.is_given is not None) * error or 1.0))

    def by_variable(self, scales: Scales) -> Floats:
        """Each one's RMSE in its given unit."""
        owners, length = self.cells[:, scales.mode], len(scales.sizes)
        # One that none of the cells belongs to is like the others.
        weights, alike = self._weights, _BESIDE_A_GAP**2
        sums = np.bincount(owners, weights * self.squares, length) + alike * self._mean(self.squares)
        squares = sums / (np.bincount(owners, weights, length) + alike)
        return np.ldexp(scales.sizes * np.sqrt(squares), self.problem.exponent)

    @property
    def _sized(self) -> Floats:
        scales = self.problem.scales
        return self.squares * scales.sizes[self.cells[:, scales.mode]] ** 2 if scales else self.squares

    @property
    def _weights(self) -> Floats:
        return (
            np.ones(len(self.values)) if self.is_given is None else np.where(self.is_given, _BESIDE_A_GAP, 1)
        )

    def _mean(self, numbers: Floats) -> float:
        return float(np.average(numbers, weights=self._weights)) if len(numbers) else 0.0
