"""The term of all sums of cells."""

from dataclasses import dataclass
from functools import reduce
from operator import getitem

import numpy as np

from trecs_core.base.arrays import Floats
from trecs_core.measurements.operators.sums import CellSums
from trecs_core.problem.terms.base import Term, all_of
from trecs_core.problem.terms.cells import Cells
from trecs_core.results.model import Model


@dataclass(frozen=True, kw_only=True, eq=False)
class Sums(Term):
    """The values of weighted sums of cells."""

    operator: CellSums

    @property
    def label(self) -> str:
        return "the sums of cells"

    def predict(self, model: Model) -> Floats:
        return self.operator.matrix @ self.operator.cells.apply(model.factors, model.weights)

    def component_gram(self, factors: list[Floats]) -> Floats:
        products = reduce(np.multiply, map(getitem, factors, self.operator.cells.indices.T))
        design = np.column_stack([self.operator.matrix @ products, self.values]) * self.weights[:, None]
        return design.T @ design

    def spread(self, values: Floats) -> Cells:
        """The back-projection of these values, weighted twice."""
        spread = (self.weights**2 * values) @ self.operator.matrix
        return Cells(operator=self.operator.cells, values=spread, is_used=all_of(spread))

    def add_by_index(self, totals: list[Floats], amounts: Floats | None = None) -> None:
        active = self.is_used if amounts is None else amounts
        for total, shares in zip(totals, self.operator.shares, strict=True):
            total += np.bincount(shares.indices, active[shares.values], len(total))
