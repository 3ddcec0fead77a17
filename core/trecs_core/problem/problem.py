"""The objective that fits minimise."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from math import sqrt
from typing import Any, Self

import numpy as np

from trecs_core.base.arrays import Floats, Mask, Shape, root_mean_square
from trecs_core.base.freedom import degrees_of_freedom
from trecs_core.base.loss import SQUARED, Loss
from trecs_core.measurements.operators.cells import CellSampling
from trecs_core.problem.priors import Order, Prior
from trecs_core.problem.scales import Scales
from trecs_core.problem.terms import Cells, Contraction, Sums, Term
from trecs_core.problem.terms.parallel import map_terms
from trecs_core.results.model import Model


@dataclass(frozen=True, eq=False)
class Problem:
    """Σ_terms Σ_values loss(√precision · (predicted − value)), with a prior for each mode.

    Attributes:
        terms: The contractions come first. A value's *position* counts through all terms.
        is_array: Whether each index is a quantity of its own. If not, the first two modes are users and
            items: members of a population, whose average stands in where values are few.
        exponent: The values are the given ones times 2^−exponent, so that no square overflows or vanishes.
        scales: If there are variables, they have been put on a common scale after that.
        noise: If the values' standard deviations are known, that of each weighted misfit.
    """

    shape: Shape
    terms: Sequence[Term]
    priors: Sequence[Prior] = ()
    loss: Loss = SQUARED
    symmetric: bool = False
    is_array: bool = True
    exponent: int = 0
    scales: Scales | None = None
    noise: float | None = None

    @cached_property
    def contractions(self) -> list[Contraction]:
        return [term for term in self.terms if isinstance(term, Contraction)]

    @cached_property
    def cells(self) -> Cells | None:
        return next((term for term in self.terms if isinstance(term, Cells)), None)

    @cached_property
    def sums(self) -> Sums | None:
        return next((term for term in self.terms if isinstance(term, Sums)), None)

    @property
    def is_cells(self) -> bool:
        """Whether single cells are its only term."""
        return self.cells is not None and len(self.terms) == 1

    @cached_property
    def all_cells(self) -> Cells:
        """All values as one term, given that each is a single cell."""
        if self.cells is not None and not self.contractions:
            return self.cells
        indices = [each.cells() for each in self.contractions]
        if self.cells is not None:
            indices.append(self.cells.operator.indices)
        roots = None if self.noise is None else np.concatenate([term.weights for term in self.terms])
        return Cells(
            operator=CellSampling(self.shape, np.concatenate(indices)),
            values=np.concatenate([term.values for term in self.terms]),
            root_precision=roots,
            is_used=np.concatenate([term.is_used for term in self.terms]),
        )

    @property
    def nonnegative(self) -> bool:
        return any(prior.nonnegative for prior in self.priors)

    @property
    def smooth(self) -> dict[int, Order]:
        """The order of each mode whose neighbours are alike."""
        return {k: prior.order for k, prior in enumerate(self.priors) if prior.order}

    @cached_property
    def count(self) -> int:
        """The number of values that are used."""
        return sum(term.count for term in self.terms)

    @property
    def tamed(self) -> Self:
        """With no precision above the upper quartile, so that a few very precise values decide no test."""
        if self.noise is None:
            return self
        return self.changed(
            root_precision=lambda term: np.minimum(term.weights, np.quantile(term.weights, 0.75))
        )

    @cached_property
    def effective_count(self) -> float:
        """So many values of one precision would say as much (Kish, 1965)."""
        if self.noise is None:
            return self.count
        precisions = np.concatenate([term.squared_weights for term in self.tamed.terms])
        return float(precisions.sum() ** 2 / (precisions @ precisions or 1.0))

    @cached_property
    def norm(self) -> float:
        return float(np.linalg.norm([term.norm for term in self.terms]))

    @property
    def floors(self) -> Floats:
        """For each variable, or else for all cells: 0 if it is never negative, and otherwise −infinity."""
        if self.scales:
            return np.where(self.scales.are_signed, -np.inf, 0)
        return np.where([(self.all_cells.used.values < 0).any()], -np.inf, 0)

    def freedom(self, rank: int) -> int:
        return degrees_of_freedom(self.shape, rank, self.symmetric)

    def misfits(self, model: Model) -> list[Floats]:
        return [term.misfit_of(model) for term in self.terms]

    def residual(self, model: Model) -> float:
        """The model's weighted error on the values, relative to their size."""
        squares = map_terms(self.terms, lambda at: self.terms[at].squared_misfit(model), model.rank)
        return sqrt(sum(squares)) / (self.norm or 1.0)

    def changed(self, **changes: Callable[[Term], Any]) -> Self:
        """The problem with these fields of every term worked out anew from the term."""
        terms = [replace(each, **{name: new(each) for name, new in changes.items()}) for each in self.terms]
        return replace(self, terms=terms)

    @property
    def unweighted(self) -> Self:
        """The problem of single cells as it is without their standard deviations."""
        return (
            self if self.noise is None else replace(self.changed(root_precision=lambda _: None), noise=None)
        )

    def scaled(self, scales: Scales) -> Self:
        """The problem of single cells, with its variables on these scales."""
        cells = self.all_cells.operator.indices
        scaled = replace(self.changed(values=lambda term: scales.applied(term.values, cells)), scales=scales)
        if self.noise is None:
            return scaled
        roots = self.all_cells.weights * np.where(scales.sizes, scales.sizes, 1.0)[cells[:, scales.mode]]
        size = root_mean_square(roots)
        return replace(scaled.changed(root_precision=lambda _: roots / size), noise=self.noise / size)

    def scales_along(self, mode: int, is_centred: bool) -> Scales:
        cells = self.all_cells.used
        return Scales.of(mode, self.shape[mode], cells.operator.indices[:, mode], cells.values, is_centred)

    def adopted(self, model: Model, other: Self) -> Model:
        """A model of the other problem, on this one's scales, which are not centred."""
        return (
            other.scales.times(1 / self.scales.sizes).restored_model(model)
            if self.scales and other.scales
            else model
        )

    def minus(self, model: Model) -> Self:
        """The problem whose values are what the model leaves."""
        return self.changed(values=lambda term: term.left_by(model))

    def restricted(self, mask: Mask) -> Self:
        """The problem that uses only the values at these positions."""
        ends = np.cumsum([len(term.values) for term in self.terms])
        own = dict(zip(self.terms, np.split(mask, ends[:-1]), strict=True))
        return self.changed(is_used=lambda term: term.is_used & own[term])
