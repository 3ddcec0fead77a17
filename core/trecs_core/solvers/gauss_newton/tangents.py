"""One term's misfit at a point, and its share J of the Jacobian."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from math import fsum
from typing import Any

import numpy as np

from trecs_core import kernels
from trecs_core.base.arrays import Floats, joint_norm
from trecs_core.base.threads import unlocked_property
from trecs_core.kernels.simd.padding import packed
from trecs_core.measurements.operators.base import Design, Sides
from trecs_core.measurements.operators.cells import CellSampling
from trecs_core.measurements.operators.curvature import Curvature
from trecs_core.measurements.operators.products import Products, Shares, by_cell
from trecs_core.measurements.operators.runs import Part
from trecs_core.measurements.operators.sums import Shares as SumShares
from trecs_core.problem.terms import Cells, Contraction, Sums, Term
from trecs_core.solvers.gauss_newton.cores import Block, Core
from trecs_core.solvers.gauss_newton.gram import Arrow


class Tangent(ABC):
    @abstractmethod
    def misfit(self) -> Floats:
        """The weighted error of each value."""

    @unlocked_property
    def _misfit(self) -> Floats:
        return self.misfit()

    def cost(self) -> float:
        """‖misfit‖²."""
        return joint_norm([self._misfit]) ** 2

    def slopes(self) -> list[Block]:
        """Jᵀ · misfit."""
        return self.gradient(self._misfit)

    @abstractmethod
    def times(self, step: Floats) -> Floats:
        """J · step."""

    @abstractmethod
    def gradient(self, array: Floats) -> list[Block]:
        """Jᵀ · array, in blocks that may overlap."""

    def normal_times(self, step: Floats) -> list[Block]:
        """JᵀJ · step, likewise."""
        return self.gradient(self.times(step))

    @abstractmethod
    def add_row_grams(self, grams: Floats) -> None:
        """Add the normal matrix, or a likeness of it, of each row of the table."""


class Designed(Tangent):
    """One whose JᵀJ is formed from J itself."""

    @abstractmethod
    def designs(self) -> list[Design]:
        """J, in pieces that add up to it."""


class ContractionTangent(Designed):
    """Z = left · core · rightᵀ, where the two bases are these `rows` of the table."""

    def __init__(self, term: Contraction, table: Floats, rows: tuple[slice, slice], core: Core) -> None:
        self._term, self._core, (self._p, self._q) = term, core, rows
        self._left, self._right = table[self._p], table[self._q]
        self._at = term.operator.at((self._left @ core.matrix, self._right))

    def misfit(self) -> Floats:
        return self._term.misfit(self._at.values())

    def times(self, step: Floats) -> Floats:
        return self._term.weights * self._at.change(self._steps(step))

    def gradient(self, array: Floats) -> list[Block]:
        return self._blocks(*self._at.gradients(self._term.weights * array))

    def normal_times(self, step: Floats) -> list[Block]:
        return self._blocks(*self._at.normal_times(self._term.squared_weights, self._steps(step)))

    def _steps(self, step: Floats) -> Sides:
        """How left · core and right change."""
        return step[self._p] @ self._core.matrix + self._left @ self._core.change(step), step[self._q]

    def _blocks(self, by_left: Floats, by_right: Floats) -> list[Block]:
        """The adjoint of `_steps`."""
        by_core = self._core.gradient(self._left.T @ by_left)
        return [(self._p, by_left @ self._core.matrix.T), (self._q, by_right), *by_core]

    def designs(self) -> list[Design]:
        core = self._core
        by_left, by_right = (each.scaled(self._term.weights) for each in self._at.designs())
        return [
            by_left.times(core.matrix.T).moved(self._p.start),
            by_right.moved(self._q.start),
            *core.designs(by_left.through(self._left)),
        ]

    def add_row_grams(self, grams: Floats) -> None:
        self._at.add_row_grams(self._core.matrix, self._term.weights, (grams[self._p], grams[self._q]))
        self._core.add_row_grams(self._term, self._at, self._left, grams)


class _OnCells(Tangent):
    """Each mode's factor is its `rows` of the table, and each component is multiplied by its sign."""

    def __init__(self, cells: CellSampling, table: Floats, rows: list[slice], signs: Floats) -> None:
        self._cells, self.table, self.rows, self.signs = cells, table, rows, signs
        self._offsets = np.array([each.start for each in rows])
        self._products = Products(cells.runs, self._offsets, table, signs)

    def _whole(self, shares: Shares) -> Floats:
        return by_cell(self._cells.runs, shares, len(self.signs))

    def _gradient_of(self, shares: Shares) -> list[Block]:
        """The derivative of Σ share · cell."""
        return [(slice(None), self._products.gradient(shares))]


class CellsTangent(_OnCells):
    """A fit's own products go through the cells part by part, and hold no number for each of them."""

    def __init__(self, term: Cells, table: Floats, rows: list[slice], signs: Floats) -> None:
        super().__init__(term.operator, table, rows, signs)
        self.term = term

    def misfit(self) -> Floats:
        return self._whole(lambda part: self.term.misfit_within(part, self._products))

    def cost(self) -> float:
        return self._one_pass[0]

    def slopes(self) -> list[Block]:
        return self._one_pass[1]

    @unlocked_property
    def _one_pass(self) -> tuple[float, list[Block]]:
        costs = {}

        def shares(part: Part) -> Floats:
            costs[part.cells.start] = np.vdot(misfit := self.term.misfit_within(part, self._products), misfit)
            return self.term.weighted(part, misfit)

        slopes = self._gradient_of(shares)
        return fsum(costs.values()), slopes  # in whichever order the threads gave them

    def times(self, step: Floats) -> Floats:
        changes = self._products.changes(step)
        return self._whole(lambda part: self.term.weighted(part, changes(part)))

    def gradient(self, array: Floats) -> list[Block]:
        return self._gradient_of(lambda part: self.term.weighted(part, array[part.cells].astype(float)))

    @unlocked_property
    def _curvature(self) -> Curvature:
        return self.term.curvature(self._offsets, self.table)

    def normal_times(self, step: Floats) -> list[Block]:
        return [(slice(None), self._curvature.times(step * self.signs) * self.signs)]

    def add_row_grams(self, grams: Floats) -> None:
        grams += self._row_grams()

    def _row_grams(self) -> Floats:
        grams = self._curvature.row_grams()
        return np.multiply(grams, np.outer(self.signs, self.signs), out=grams)

    def add_gram(self, arrow: Arrow) -> None:
        """Add JᵀJ. J itself is far larger."""
        arrow.add_row_grams(self._row_grams())
        for (p, q), sums in self._curvature.pair_sums().items():
            arrow.add_pair((self.rows[p], self.rows[q]), sums, packed(self.table * self.signs))


class SumsTangent(_OnCells, Designed):
    """The sums' sparse matrix times the tangent of their cells."""

    def __init__(self, term: Sums, table: Floats, rows: list[slice], signs: Floats) -> None:
        super().__init__(term.operator.cells, table, rows, signs)
        self.term, self._matrix = term, term.operator.matrix

    def misfit(self) -> Floats:
        return self.term.misfit(self._matrix @ self._whole(self._products.values))

    def times(self, step: Floats) -> Floats:
        return self.term.weights * (self._matrix @ self._whole(self._products.changes(step)))

    def gradient(self, array: Floats) -> list[Block]:
        spread = (self.term.weights * array) @ self._matrix
        return self._gradient_of(lambda part: spread[part.cells])

    def designs(self) -> list[Design]:
        whole = np.zeros((len(self.term.values), *self.table.shape))
        for rows, shares, slopes in self._slopes():
            whole[shares.values, rows.start + shares.indices] += (
                self.term.weights[shares.values, None] * slopes
            )
        return [Design(0, whole)]

    def add_row_grams(self, grams: Floats) -> None:
        for rows, shares, slopes in self._slopes():
            index = kernels.index_rows(shares.indices, None, rows.stop - rows.start)
            kernels.add_row_grams(index, self.term.weights[shares.values], slopes, grams[rows])

    def _slopes(self) -> Iterator[tuple[slice, SumShares, Floats]]:
        """For each mode, the derivative of each value by each row that it depends on."""
        for mode, shares in enumerate(self.term.operator.shares):
            product = np.tile(self.signs, (self._cells.count, 1))
            for other in set(range(len(self.rows))) - {mode}:
                product *= self.table[self.rows[other]].take(self._cells.indices[:, other], axis=0)
            yield self.rows[mode], shares, shares.matrix @ product


# The tangent of each kind of term that is no contraction.
TANGENTS: dict[type[Term], Callable[[Any, Floats, list[slice], Floats], Tangent]] = {
    Cells: CellsTangent,
    Sums: SumsTangent,
}
