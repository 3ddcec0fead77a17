"""The terms of the sum of squares that fits minimise: one per contraction, one for sums, one for cells."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property, reduce
from math import prod
from operator import getitem

import numpy as np

from trecs_core.base.arrays import Floats, Indices, Pair, joint_norm
from trecs_core.measurements.operators.base import Matrix, Operator
from trecs_core.measurements.operators.cells import CellSampling
from trecs_core.measurements.operators.sampling import Sampling
from trecs_core.measurements.operators.slice_search import FoundSlice
from trecs_core.measurements.operators.sums import CellSums
from trecs_core.measurements.weighting import Weighting
from trecs_core.results.model import Model

_CELLS_AT_A_TIME = 8192


@dataclass(frozen=True, kw_only=True, eq=False)
class Term(ABC):
    """Some values, and their share ‖weights · (predicted − values)‖² of the sum that fits minimise.

    The weights undo the operator's gain, so that kinds count alike, and a weight of zero holds a value
    out. `origins` says where each value stands among all of the request's, laid end to end.
    """

    values: Floats
    weights: Floats
    origins: Indices

    @property
    @abstractmethod
    def label(self) -> str:
        """Its name in a warning."""

    @property
    def unit(self) -> float:
        """How much larger the values were given, apart from the scale that all terms share."""
        return 1.0

    @abstractmethod
    def predict(self, model: Model) -> Floats:
        """The values that the model would have given."""

    @abstractmethod
    def component_gram(self, factors: list[Floats]) -> Floats:
        """The weighted Gram matrix of the values that each component would have given, and the given ones."""

    @abstractmethod
    def back_projection(self, mode: int) -> Matrix | None:
        """The adjoint of the weighted values, with a row per index of the mode; None if it has none."""

    @abstractmethod
    def add_touches(self, counts: list[Floats]) -> None:
        """Add to counts[mode][index] how many of its values depend on that index."""

    def misfit(self, predicted: Floats) -> Floats:
        return self.weights * (predicted - self.values)

    @cached_property
    def squared_weights(self) -> Floats:
        return self.weights**2

    @cached_property
    def norm(self) -> float:
        return joint_norm([self.weights * self.values])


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

    def back_projection(self, mode: int) -> Matrix | None:
        return self.seen_from(mode).adjoint(self.weights**2 * self.values) if mode in self.modes else None

    def add_touches(self, counts: list[Floats]) -> None:
        active = (self.weights > 0).astype(float)
        for vector in self.weighting.vectors:
            counts[vector.mode][vector.rows] += active.sum() * (vector.values != 0)
        for mode in self.modes:
            counts[mode] += self.seen_from(mode).touches(active)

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
    def density(self) -> float:
        """‖weights · operator(Z)‖² / ‖Z‖², for a Z that has nothing to do with the operator."""
        return joint_norm([self.weights * self.operator.gain]) ** 2 / prod(self.operator.shape)


@dataclass(frozen=True, kw_only=True, eq=False)
class Cells(Term):
    """The values of single cells."""

    operator: CellSampling

    @property
    def label(self) -> str:
        return "the single cells"

    def predict(self, model: Model) -> Floats:
        return self.operator.apply(model.factors, model.weights)

    def component_gram(self, factors: list[Floats]) -> Floats:
        gram = np.zeros((factors[0].shape[1] + 1,) * 2)
        for start in range(0, len(self.values), _CELLS_AT_A_TIME):
            part = slice(start, start + _CELLS_AT_A_TIME)
            indices = self.operator.indices[part]
            products = reduce(np.multiply, (factor[indices[:, k]] for k, factor in enumerate(factors)))
            design = np.column_stack([products, self.values[part]]) * self.weights[part, None]
            gram += design.T @ design
        return gram

    def back_projection(self, mode: int) -> Matrix | None:
        return self.operator.adjoint(self.weights**2 * self.values, mode)

    def add_touches(self, counts: list[Floats]) -> None:
        for count, indices in zip(counts, self.operator.indices.T, strict=True):
            count += np.bincount(indices, self.weights > 0, len(count))

    def thinned(self, count: int, random: np.random.Generator) -> "Cells":
        """At most `count` of the cells, picked at random."""
        kept = random.permutation(len(self.values)) < count
        parts = {name: getattr(self, name)[kept] for name in ("values", "weights", "origins")}
        return Cells(operator=CellSampling(self.operator.shape, self.operator.indices[kept]), **parts)

    def within(self, found: FoundSlice) -> Contraction:
        """The cells that lie in one slice."""
        (p, q), shape = found.pair, self.operator.shape
        rows, cols = self.operator.indices[found.positions][:, found.pair].T
        operator, order = Sampling((shape[p], shape[q]), rows, cols).rearranged()
        kept = found.positions[order]
        return Contraction(
            modes=found.pair,
            weighting=Weighting.of_slice(found.at),
            operator=operator,
            values=self.values[kept],
            weights=self.weights[kept],
            origins=self.origins[kept],
        )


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

    def back_projection(self, mode: int) -> Matrix | None:
        return self.operator.cells.adjoint(self.operator.matrix.T @ (self.weights**2 * self.values), mode)

    def add_touches(self, counts: list[Floats]) -> None:
        for count, shares in zip(counts, self.operator.shares, strict=True):
            count += np.bincount(shares.indices, self.weights[shares.values] > 0, len(count))
