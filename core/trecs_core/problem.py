"""A request's measurements, pooled into terms and ready for the solvers."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from math import prod
from typing import Self

import numpy as np

from trecs_core.arrays import Floats, Shape, joint_norm
from trecs_core.freedom import degrees_of_freedom
from trecs_core.model import Model
from trecs_core.operators.sampling import Sampling
from trecs_core.pairs import usable_pairs
from trecs_core.terms import Cells, Contraction, Term
from trecs_core.threads import Answer, allowed_threads, parallel_map


@dataclass(frozen=True, eq=False)
class Problem:
    """The values are the given ones times 2^−exponent, so that no square overflows or vanishes.

    Where `soft` is set, fits keep lowering the weights of the values that they miss by far.
    """

    shape: Shape
    contractions: list[Contraction]
    cells: Cells | None = None
    exponent: int = 0
    symmetric: bool = False
    nonnegative: bool = False
    soft: bool = False

    @cached_property
    def terms(self) -> list[Term]:
        return [*self.contractions, *([] if self.cells is None else [self.cells])]

    @cached_property
    def count(self) -> int:
        """The values that are not held out."""
        return sum(int(np.count_nonzero(term.weights)) for term in self.terms)

    @cached_property
    def span(self) -> int:
        """The length of an array with a place for every origin."""
        return 1 + max(int(term.origins.max()) for term in self.terms)

    @cached_property
    def norm(self) -> float:
        return float(np.linalg.norm([term.norm for term in self.terms]))

    @cached_property
    def modes(self) -> list[int]:
        """The modes that some contraction keeps."""
        return sorted({mode for contraction in self.contractions for mode in contraction.modes})

    @cached_property
    def separates_rows(self) -> bool:
        """Whether each value is one cell, so that the rows of a mode can be fitted one by one."""
        return all(isinstance(contraction.operator, Sampling) for contraction in self.contractions)

    @property
    def is_complete(self) -> bool:
        """Whether every cell is known."""
        return self.cells is not None and self.cells.operator.is_complete and bool(self.cells.weights.all())

    def freedom(self, rank: int) -> int:
        return degrees_of_freedom(self.shape, rank, self.symmetric)

    def for_each(self, function: Callable[[int], Answer], rank: int) -> list[Answer]:
        """`function` of each term's position, for work that is a few passes over its values."""
        positions = range(len(self.terms))
        # The kernels inside can use more threads than this could, if the terms are few or one is most of all.
        if len(positions) < allowed_threads() or self.cells is not None:
            return [function(position) for position in positions]
        return parallel_map(function, positions, work=self.count * rank)

    def touching(self, mode: int) -> list[int]:
        """The positions of the contractions that keep `mode`."""
        return [position for position, each in enumerate(self.contractions) if mode in each.modes]

    def misfits(self, model: Model) -> list[Floats]:
        return [term.misfit(term.predict(model)) for term in self.terms]

    def residual(self, model: Model) -> float:
        """The model's weighted error on the values, relative to their size."""
        return joint_norm(self.misfits(model)) / (self.norm or 1.0)

    def worst_fitted(self, model: Model) -> tuple[float, str]:
        """The largest error of one term relative to its own size, and that term's label."""
        pairs = zip(self.misfits(model), self.terms, strict=True)
        errors = ((joint_norm([misfit]) / term.norm, term.label) for misfit, term in pairs if term.norm > 0)
        return max(errors, default=(0.0, ""))

    def changed(self, **changes: Callable[[Term], Floats]) -> Self:
        """The problem with these fields of every term worked out anew from the term."""

        def fields(term: Term) -> dict[str, Floats]:
            return {name: change(term) for name, change in changes.items()}

        contractions = [replace(each, **fields(each)) for each in self.contractions]  # type: ignore[arg-type]
        cells = self.cells and replace(self.cells, **fields(self.cells))  # type: ignore[arg-type]
        return replace(self, contractions=contractions, cells=cells)

    def reweighted(self, by_origin: Floats) -> Self:
        return self.changed(weights=lambda term: term.weights * by_origin[term.origins])

    def separable(self, rank: int) -> Self:
        """The contractions alone, with the slices that the cells sample well enough for this rank."""
        if self.cells is None:
            return self
        linked = usable_pairs(each.modes for each in self.contractions)
        labels = {each.label for each in self.contractions}
        found = map(self.cells.within, self.cells.operator.slices.rich(rank, linked, self.symmetric))
        further = [each for each in found if each.label not in labels]
        return replace(self, contractions=self.contractions + further, cells=None)

    def is_by_contractions(self, rank: int) -> bool:
        """Whether a few contractions or slices hold most of the values, rather than the tensor at large."""
        if self.cells is None:
            return True
        separable = self.separable(rank)
        found = separable.contractions[len(self.contractions) :]
        are_few = 2 * sum(prod(each.operator.shape) for each in found) < prod(self.shape)
        return are_few and 2 * separable.count > self.count
