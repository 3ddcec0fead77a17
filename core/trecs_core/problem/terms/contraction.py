"""The term of one contraction."""

from dataclasses import dataclass
from functools import cached_property
from math import prod

import numpy as np

from trecs_core.base.arrays import Floats, Indices, Pair, joint_norm
from trecs_core.measurements.operators.base import Operator
from trecs_core.measurements.operators.sampling import Sampling
from trecs_core.measurements.weighting import Weighting
from trecs_core.problem.terms.base import Term
from trecs_core.results.model import Model


@dataclass(frozen=True, kw_only=True, eq=False)
class Contraction(Term):
    """The values that one operator took from one contraction Z of the tensor."""

    modes: Pair
    weighting: Weighting
    operator: Operator

    @property
    def label(self) -> str:
        return self.weighting.label

    @property
    def unit(self) -> float:
        return self.weighting.length

    def predict(self, model: Model) -> Floats:
        p, q = self.modes
        diagonal = model.weights * self.weighting.diagonal(model.factors)
        return self.operator.apply(model.factors[p] * diagonal, model.factors[q])

    def component_gram(self, factors: list[Floats]) -> Floats:
        p, q = self.modes
        bases = factors[p] * self.weighting.diagonal(factors), factors[q]
        return self.operator.component_gram(bases, self.weights, self.values)

    def add_by_index(self, totals: list[Floats], amounts: Floats | None = None) -> None:
        active = self.is_used.astype(float) if amounts is None else amounts
        for vector in self.weighting.vectors:
            totals[vector.mode][vector.rows] += active.sum() * (vector.values != 0)
        for mode in self.modes:
            totals[mode] += self.seen_from(mode).touches(active)

    def cells(self) -> Indices:
        """Where the values lie, given that they are samples of a slice."""
        assert isinstance(self.operator, Sampling)
        cells = np.empty((len(self.values), 2 + len(self.weighting.vectors)), np.int64)
        cells[:, self.modes] = np.column_stack([self.operator.rows, self.operator.cols])
        for vector in self.weighting.vectors:
            cells[:, vector.mode] = vector.rows.start
        return cells

    def seen_from(self, mode: int) -> Operator:
        """The operator on Z, turned so that `mode` runs down its rows."""
        return self.operator if mode == self.modes[0] else self.operator.transposed

    @cached_property
    def work(self) -> int:
        """About the numbers that a product with the operator reads, for each component."""
        operator = self.operator
        return prod(operator.shape) * operator.count // 30 if operator.is_heavy else operator.count

    @cached_property
    def density(self) -> float:
        """‖weights · operator(Z)‖² / ‖Z‖², for a Z that has nothing to do with the operator."""
        return joint_norm([self.weights * self.operator.gain]) ** 2 / prod(self.operator.shape)
