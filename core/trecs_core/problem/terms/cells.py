"""The term of all single cells. Its work goes part by part, and holds no further number for each cell."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from math import prod, sqrt

import numpy as np

from trecs_core.base.arrays import Floats, Indices, Mask, joint_norm
from trecs_core.base.threads import parallel_map
from trecs_core.measurements.operators.cells import CellSampling
from trecs_core.measurements.operators.curvature import Curvature
from trecs_core.measurements.operators.products import Products, by_cell
from trecs_core.measurements.operators.runs import Part, Runs
from trecs_core.measurements.operators.sampling import Sampling
from trecs_core.measurements.operators.slice_search import FoundSlice
from trecs_core.measurements.weighting import Weighting
from trecs_core.problem.terms.base import Term, all_of
from trecs_core.problem.terms.contraction import Contraction
from trecs_core.results.model import Model

_LEAST_KNOWN = 0.1  # of the cells at one index


@dataclass(frozen=True, kw_only=True, eq=False)
class Cells(Term):
    """The values of single cells."""

    operator: CellSampling

    @property
    def label(self) -> str:
        return "the single cells"

    def predict(self, model: Model) -> Floats:
        return self.operator.apply(model.factors, model.weights)

    def misfit_within(self, part: Part, products: Products) -> Floats:
        misfit = products.values(part)
        misfit -= self.values[part.cells]
        return self.weighted(part, misfit)

    def weighted(self, part: Part, numbers: Floats) -> Floats:
        """A number for each cell of the part, times its weight in place."""
        return numbers if self._is_unweighted else np.multiply(numbers, self.weights[part.cells], out=numbers)

    def curvature(self, offsets: Indices, table: Floats) -> Curvature:
        """JᵀJ at a table of factors, in which mode k starts at row offsets[k]."""
        if (gaps := self._few_gaps) is not None:
            return Curvature(gaps, lambda part: np.full(len(part.lasts), -1.0), offsets, table, has_all=True)
        return Curvature(self.operator.runs, self.squared_weights_within, offsets, table, has_all=False)

    @cached_property
    def _few_gaps(self) -> Runs | None:
        """The cells without a used value, if they are the fewer and all others count once.

        Taking them off would leave only rounding at an index that has little else.
        """
        operator, size = self.operator, prod(self.operator.shape)
        is_uniform = self.root_precision is None
        if not is_uniform or 2 * self.count <= size or len(operator.repeats):
            return None
        if any(each.min() * len(each) < _LEAST_KNOWN * size for each in self.counts):
            return None
        return Runs.of_mask(~operator.mask(None if self._is_unweighted else self.is_used))

    def squared_weights_within(self, part: Part) -> Floats:
        return np.square(self.weights[part.cells], dtype=float)

    def back_projected(self, part: Part) -> Floats:
        return self.weighted(part, self.weighted(part, self.values[part.cells].astype(float)))

    @cached_property
    def _is_unweighted(self) -> bool:
        return self.root_precision is None and bool(self.is_used.all())

    def misfit_of(self, model: Model) -> Floats:
        products = self._products_of(model)
        return by_cell(products.runs, lambda part: self.misfit_within(part, products), model.rank)

    def _products_of(self, model: Model) -> Products:
        operator, factors = self.operator.without_empty_rows(model.factors)
        return operator.products(factors, model.weights)

    def _squared_misfit(self, model: Model) -> float:
        products = self._products_of(model)
        return _sum_of_squares(products.runs, lambda part: self.misfit_within(part, products), model.rank)

    def left_by(self, model: Model) -> Floats:
        products = self._products_of(model)
        return by_cell(
            products.runs,
            lambda part: self.values[part.cells] - products.values(part),
            model.rank,
            np.float32,
        )

    @cached_property
    def norm(self) -> float:
        runs = self.operator.runs
        return sqrt(
            _sum_of_squares(runs, lambda part: self.weighted(part, self.values[part.cells].astype(float)), 1)
        )

    def component_gram(self, factors: list[Floats]) -> Floats:
        operator, factors = self.operator.without_empty_rows(factors)
        if operator.shape != self.operator.shape:
            return replace(self, operator=operator).component_gram(factors)
        products, first, rank = self.operator.products(factors), factors[0], factors[0].shape[1]
        grams = self.curvature(self.operator.offsets, np.concatenate(factors)).row_grams(0)
        gram = np.full((rank + 1,) * 2, self.norm**2)
        gram[:-1, :-1] = np.einsum("iab,ia,ib->ab", grams, first, first)
        gram[-1, :-1] = gram[:-1, -1] = np.sum(products.gradient(self.back_projected, 0) * first, axis=0)
        return gram

    @cached_property
    def counts(self) -> list[Indices]:
        """For each mode, how many used values each index has."""
        return self.operator.counts if self.is_used.all() else self.operator.runs.counts(self.is_used)

    def add_by_index(self, totals: list[Floats], amounts: Floats | None = None) -> None:
        for total, own in zip(
            totals, self.counts if amounts is None else self.operator.runs.counts(amounts), strict=True
        ):
            total += own

    @cached_property
    def used(self) -> "Cells":
        return self if self.is_used.all() else self._taken(np.flatnonzero(self.is_used))

    def thinned(self, count: int, random: np.random.Generator) -> "Cells":
        """At most `count` of the cells, picked at random."""
        if count >= len(self.values):
            return self
        return self._taken(np.sort(random.choice(len(self.values), count, replace=False, shuffle=False)))

    def _taken(self, positions: Indices) -> "Cells":
        return self.at(positions, CellSampling(self.operator.shape, self.operator.runs.indices(positions)))

    def of_indices(self, mode: int, is_kept: Mask) -> "Cells":
        """Those at some indices of a mode, as a smaller tensor."""
        runs = self.operator.runs
        inside = np.concatenate([is_kept[numbers] for _, numbers in runs.numbered(runs.row_major([mode]))])
        runs = runs.among(inside).renumbered(mode, np.cumsum(is_kept) - 1)
        return self.at(
            inside,
            CellSampling(runs.shape, runs) if len(self.operator.repeats) else CellSampling.of_different(runs),
        )

    def among(self, is_kept: Mask) -> "Cells":
        """Some of them, without a list of their indices."""
        if is_kept.all():
            return self
        return self.at(is_kept, CellSampling(self.operator.shape, self.operator.runs.among(is_kept)))

    def added_up(self) -> "Cells":
        """Each cell once, with the sum of its values, unless that is 0. They must be in row-major order."""
        runs = self.operator.runs
        is_first = np.append(True, runs.lasts[1:] != runs.lasts[:-1])
        is_first[runs.starts[:-1]] = True
        sums = np.add.reduceat(self.values, np.flatnonzero(is_first))
        is_first[is_first] = sums != 0
        sums = sums[sums != 0]
        return Cells(
            operator=CellSampling.of_different(runs.among(is_first)), values=sums, is_used=all_of(sums)
        )

    def at(self, positions: Indices | Mask, operator: CellSampling) -> "Cells":
        """Some of the values, as those of these cells."""
        roots = None if self.root_precision is None else self.root_precision[positions]
        return Cells(
            operator=operator,
            values=self.values[positions],
            root_precision=roots,
            is_used=self.is_used[positions],
        )

    def as_array(self, guess: Model | None) -> Floats:
        """The values that are used, and elsewhere the guess or 0. A repeated cell has its mean."""
        operator, shape = self.operator, self.operator.shape
        if operator.is_complete and self.is_used.all() and not len(operator.repeats):
            return self.values.reshape(shape)  # pooling leaves them in row-major order
        array = np.zeros(prod(shape)) if guess is None else guess.to_tensor().ravel()
        if len(operator.repeats):
            flat = np.ravel_multi_index(tuple(operator.indices.T), shape)
            totals = np.bincount(flat, self.squared_weights, len(array))
            sums = np.bincount(flat, self.squared_weights * self.values, len(array))
            return np.divide(sums, totals, out=array, where=totals > 0).reshape(shape)
        for cells, flat in operator.runs.numbered(operator.runs.row_major(range(len(shape)))):
            used = slice(None) if self._is_unweighted else self.is_used[cells]
            array[flat[used]] = self.values[cells][used]
        return array.reshape(shape)

    def with_gaps(self) -> Floats:
        """The values that are used, and elsewhere NaN."""
        return np.where(self.operator.mask(self.is_used), self.as_array(None), np.nan)

    def within(self, found: FoundSlice) -> Contraction:
        """The cells that lie in one slice."""
        (p, q), shape = found.pair, self.operator.shape
        rows, cols = self.operator.runs.indices(found.positions)[:, found.pair].T
        operator, order = Sampling((shape[p], shape[q]), rows, cols).rearranged()
        kept = found.positions[order]
        return Contraction(
            modes=found.pair,
            weighting=Weighting.of_slice(found.at),
            operator=operator,
            values=self.values[kept],
            root_precision=np.ones(len(kept)) if self.root_precision is None else self.root_precision[kept],
            is_used=self.is_used[kept],
        )


def _sum_of_squares(runs: Runs, numbers: Callable[[Part], Floats], rank: int) -> float:
    return sum(parallel_map(lambda part: joint_norm([numbers(part)]) ** 2, runs.parts, 4 * len(runs) * rank))
