"""An estimate of every cell, and the same as λ and factors."""

from dataclasses import dataclass

import numpy as np

from trecs_core.base.arrays import Floats
from trecs_core.evaluation.misses import Misses
from trecs_core.evaluation.variance import Probes
from trecs_core.goals.values.grid.settings import GRID
from trecs_core.problem.problem import Problem
from trecs_core.results.model import Model
from trecs_core.results.training import PredictiveVariance
from trecs_core.solvers.algebra.factoring import factored

_LEAST = 1e-24  # variance, for values of about unit size


@dataclass(frozen=True, eq=False)
class Estimate:
    """Every cell, with its squared error to expect, and the variance that gives its 90% interval."""

    values: Floats
    squares: Floats
    variances: Floats

    def model(self, problem: Problem, bounds: tuple[float, float]) -> Model:
        """The values are clipped as a prediction would be, so that the factors agree with those."""
        floors, scales = problem.floors, problem.scales
        if scales:
            floors = scales.along(
                (floors - scales.centres) / np.where(scales.sizes, scales.sizes, 1), self.values.ndim
            )
        tolerances = [np.sqrt(each) for each in self._tables(GRID.negligible**2)]
        return factored(np.maximum(self.values, floors).clip(*bounds), tolerances)

    @property
    def variance(self) -> PredictiveVariance:
        tables = self._tables(1.0)
        return PredictiveVariance(1.0, np.zeros(len(self.values)), tables, tables, self.variances)

    def misses(self, problem: Problem, probes: Probes) -> Misses:
        cells, at = probes.cells.astype(np.int64), tuple(probes.cells.T)
        return Misses(problem, cells, self.values[at], self.squares[at], np.arange(len(cells)) >= probes.gaps)

    def _tables(self, share: float) -> list[Floats]:
        """A vector for each mode, whose product is about this share of the variances."""
        logs, order = np.log(self.variances + _LEAST), self.values.ndim
        common = (np.log(share) - (order - 1) * logs.mean()) / order
        return [np.exp(common + logs.mean(axis=tuple(set(range(order)) - {k}))) for k in range(order)]
