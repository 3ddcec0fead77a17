"""Alternating least squares for implicit feedback: every absent cell is a zero of low weight.

After Hu, Koren and Volinsky (2008). The zeros enter through Gram matrices, in any number of modes (Hidasi and
Tikk, 2012), so a sweep costs only the cells that are given.
"""

from collections.abc import Sequence
from functools import reduce
from itertools import pairwise

import numpy as np

from trecs_core.base.arrays import RowNumbers, Shape, Singles
from trecs_core.base.threads import parallel_map
from trecs_core.goals.ranking.settings import RANKING
from trecs_core.kernels.simd.padding import zeros
from trecs_core.kernels.weighted_rows import improve_rows


class GroupedCells:
    """Cells of some modes, grouped by their row in each. Rows are numbered in one run, as in a `Table`."""

    def __init__(self, shape: Shape, indices: RowNumbers) -> None:
        self.shape, self.offsets = shape, np.cumsum([0, *shape])
        self.rows = np.add(indices, self.offsets[:-1].astype(np.int32), order="C")
        self.groups = [
            (np.cumsum([0, *np.bincount(column, minlength=length)]), _sorting(column, length))
            for column, length in zip(indices.T, shape, strict=True)
        ]

    def thin(self, mode: int, most: int) -> Singles:
        """Keep at most so many evenly spaced cells in each row of one mode, and give the shares kept."""
        starts, positions = self.groups[mode]
        kept = np.minimum(sizes := np.diff(starts), most)
        ends = np.cumsum([0, *kept])
        places = np.interp(np.arange(ends[-1]) + 0.5, ends, starts).astype(np.int64)
        self.groups[mode] = ends, positions[places]
        return (np.maximum(kept, 1) / np.maximum(sizes, 1)).astype(np.float32)


def _sorting(column: RowNumbers, length: int) -> RowNumbers:
    """Short integers are sorted by counting."""
    return np.argsort(column.astype(np.min_scalar_type(length)), kind="stable").astype(np.int32)


class Table:
    """The factors of one fit, while it runs. `shares` weigh the absent cells of each index."""

    def __init__(
        self,
        cells: GroupedCells,
        rank: int,
        ridge: float,
        start: Sequence[Singles],
        shares: Sequence[Singles],
        random: np.random.Generator,
    ) -> None:
        self._cells, self._shares, self._ridge = cells, shares, ridge
        self._table = zeros(int(cells.offsets[-1]), rank, np.float32)
        self._wide = [self._table[first:last] for first, last in pairwise(cells.offsets)]
        self.factors = [each[:, :rank] for each in self._wide]
        for factor, rows in zip(self.factors, start, strict=False):
            factor[:, : rows.shape[1]] = rows[:, :rank]
        new = self.factors[1][:, start[1].shape[1] if start else 0 :]
        new[:] = random.standard_normal(new.shape, np.float32) * np.float32(
            RANKING.first_length * np.sqrt(ridge / len(new))
        )

    def improve(self, mode: int, strengths: Singles, shares: Singles | None = None) -> None:
        """Refit the rows of one mode. `strengths` has each cell's weight, and its weight times its target.

        Given `shares`, larger than the mode's own, shrink its rows in place of the ridge.
        """
        cells, width = self._cells, self._table.shape[1]
        others = (_gram(rows, self._shares[k]) for k, rows in enumerate(self._wide) if k != mode)
        (starts, positions), gram = cells.groups[mode], reduce(np.multiply, others)
        own, ridge = (self._shares[mode], self._ridge) if shares is None else (shares, 1e-12)
        work = starts + np.arange(len(starts)) * width // 2
        bounds = np.unique([0, *work.searchsorted(np.linspace(0, work[-1], RANKING.parts)[1:-1]), len(own)])
        given = mode, cells.offsets[mode], starts, positions, cells.rows, strengths, self._table, gram, own
        parallel_map(
            lambda part: improve_rows(*given, ridge, RANKING.conjugate_steps, *part),
            list(pairwise(bounds)),
            6 * work[-1] * width,
        )

    def living(self, first: float | None = None) -> list[Singles]:
        """The factors without the components that have died out, beside one of the length `first`."""
        lengths = np.sqrt(np.einsum("ir,ir->r", self.factors[1], self.factors[1]))
        kept = np.flatnonzero(lengths > max(RANKING.faint * (first or lengths.max(initial=0)), 1e-6))
        return [each.take(kept, axis=1) for each in self.factors]


def _gram(rows: Singles, shares: Singles) -> Singles:
    return rows.T @ rows if shares.min() == 1 else (rows.T * shares) @ rows
