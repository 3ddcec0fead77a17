"""The cells that a fit sees or is tested on, zeros included, and sums over them that never visit a zero."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, reduce
from typing import Self

import numpy as np
from scipy import sparse

from trecs_core.base.arrays import Floats, Indices, Mask, Shape
from trecs_core.problem.terms import Cells
from trecs_core.results.model import Model

FOLDS = 11  # a prime, so that no set of folds falls apart into blocks that share no index


@dataclass(frozen=True, eq=False)
class Portion:
    """Some `cells`. If it `has_zeros`, every other cell of its folds is in it too, as a 0.

    Each index has a class, and a cell's fold is the sum of its indices' classes, as in a Latin square. So a
    sum of products over a fold is a circular convolution of each mode's sums by class.

    Attributes:
        classes: For each mode, that of each index.
        folds: Whether it has each fold. The whole tensor is one fold.
    """

    cells: Cells
    has_zeros: bool
    classes: Sequence[Indices]
    folds: Mask

    @classmethod
    def whole(cls, cells: Cells, has_zeros: bool) -> Self:
        return cls(cells, has_zeros, [np.zeros(n, np.int64) for n in cells.operator.shape], np.ones(1, bool))

    def split(self, folds: Sequence[int], seed: int) -> tuple[Self, Self]:
        """The whole, as these folds and the others."""
        random, runs = np.random.default_rng([seed, 6]), self.cells.operator.runs
        classes = [random.permutation(np.resize(random.permutation(FOLDS), length)) for length in self.shape]
        by_run = sum(own[column] for own, column in zip(classes, runs.heads.T, strict=False))
        numbers = (np.repeat(by_run, np.diff(runs.starts)) + classes[-1][runs.lasts]) % FOLDS
        first, second = (
            replace(self, cells=self.cells.among(each[numbers]), classes=classes, folds=each)
            for each in (np.isin(np.arange(FOLDS), folds, invert=turn) for turn in (False, True))
        )
        return first, second

    @property
    def shape(self) -> Shape:
        return self.cells.operator.shape

    @cached_property
    def size(self) -> float:
        """How many cells it has, with its zeros."""
        return float(self.sizes(0).sum())

    def sizes(self, mode: int) -> Floats:
        """The same for each index."""
        return self.totals([np.ones((length, 1)) for length in self.shape], mode)[:, 0]

    def totals(self, factors: Sequence[Floats], mode: int) -> Floats:
        """For each index, the sum over its cells of the product of their other rows."""
        if not self.has_zeros:
            return self.cells.operator.products(factors).gradient(lambda part: np.ones(len(part.lasts)), mode)
        return self._by_class(mode, lambda k: self._memberships[k] @ factors[k])[self.classes[mode]]

    def grams(self, factors: Sequence[Floats], mode: int) -> list[tuple[Indices | slice, Floats]]:
        """With zeros: the indices of each class, and the normal matrix that they share."""

        def of_mode(k: int) -> Floats:
            return np.array([rows.T @ rows for rows in map(factors[k].__getitem__, self._members[k])])

        return list(zip(self._members[mode], self._by_class(mode, of_mode), strict=True))

    def total(self, model: Model) -> float:
        """The sum of the model's cells."""
        return float(np.vdot(model.factors[0] * model.weights, self.totals(model.factors, 0)))

    def squared_misfit(self, model: Model) -> float:
        """The zeros' part is a difference, and so holds only half the digits."""
        if not self.has_zeros:
            return self.cells.squared_misfit(model)
        rows, means = model.factors[0] * model.weights, self.cells.predict(model)
        whole = sum(np.vdot(rows[own] @ gram, rows[own]) for own, gram in self.grams(model.factors, 0))
        return self.cells.squared_misfit(model) + abs(float(whole - means @ means))

    def _by_class(self, mode: int, sums_of: Callable[[int], Floats]) -> Floats:
        """For each class of the mode, the sum over its cells of a product, from the others' sums by class."""
        count = len(self.folds)
        places = np.arange(count)
        differences = (places[:, None] - places) % count
        sums = (sums_of(k) for k in range(len(self.shape)) if k != mode)
        others = reduce(lambda a, b: np.einsum("j...,ij...->i...", a, b.take(differences, axis=0)), sums)
        return np.einsum("ij,j...->i...", self.folds[(places[:, None] + places) % count], others)

    @cached_property
    def _memberships(self) -> list[sparse.csc_array]:
        """For each mode, a row for each class with a 1 at its indices."""
        return [
            sparse.csc_array((np.ones(len(own)), own, np.arange(len(own) + 1)), (len(self.folds), len(own)))
            for own in self.classes
        ]

    @cached_property
    def _members(self) -> list[list[Indices | slice]]:
        if len(self.folds) == 1:
            return [[slice(None)] for _ in self.classes]
        return [[np.flatnonzero(own == each) for each in range(FOLDS)] for own in self.classes]
