"""The unknowns of the model, as one table with a row for each index of each mode.

With u the user (mode 0), i the item (mode 1) and c_1, c_2, … the contexts, a cell is

    Σ_l U[u, l] · I[i, l] · Π_k C_k[c_k, l]  +  Σ_modes bias  +  Σ_k (p_k[u] · q_k[c_k] + r_k[i] · s_k[c_k])

Each component has a column, which is 1 in the rows of the modes that it leaves out. So a cell is the sum of
the product of its rows. The plain form has the first sum alone.
"""

from collections.abc import Iterator
from copy import copy
from functools import partial
from typing import Self

import numpy as np

from trecs_core.base.arrays import Floats, RowNumbers, Shape
from trecs_core.base.threads import in_ranges
from trecs_core.kernels.float_lanes import Singles, zero_lines
from trecs_core.kernels.gibbs.regressions import predict_cells, sum_squared_errors
from trecs_core.methods.bayesian.observations import Observations
from trecs_core.results.model import Model

Group = tuple[tuple[int, ...], list[Singles]]


class Unknowns:
    """The table. `blocks[mode]` is a mode's part of it, and `own[mode]` the columns of its unknowns."""

    def __init__(self, shape: Shape, rank: int, plain: bool) -> None:
        self.order, self.rank, self.plain = len(shape), rank, plain
        modes = range(self.order)
        pairs = [(side, context) for context in modes[2:] for side in (0, 1)]
        self._small_terms: list[tuple[int, ...]] = [] if plain else [*((mode,) for mode in modes), *pairs]
        columns = [modes] * rank + self._small_terms
        self.own = [np.flatnonzero([mode in each for each in columns]) for mode in modes]
        self.table, self._ends = zero_lines(sum(shape), len(columns)), np.cumsum(shape[:-1])
        self.table[:, : len(columns)] = 1
        self.blocks = np.split(self.table, self._ends)

    def rows(self, mode: int) -> Floats:
        """A copy of a mode's unknowns."""
        return self.blocks[mode].take(self.own[mode], axis=1).astype(float)

    def with_block(self, mode: int, block: Singles) -> Self:
        other = copy(self)
        other.table = zero_lines(*self.table.shape)
        other.blocks = np.split(other.table, self._ends)
        np.concatenate([*self.blocks[:mode], block, *self.blocks[mode + 1 :]], out=other.table)
        return other

    def at(self, cells: RowNumbers) -> Floats:
        out = np.empty(len(cells), np.float32)
        in_ranges(partial(predict_cells, cells, self.table, out), len(cells), work=cells.size * self.rank)
        return out.astype(float)

    def squared_errors(self, data: Observations, values: Singles) -> Floats:
        """The sum of the squared errors of each user."""
        out = np.empty(data.shape[0])
        task = partial(sum_squared_errors, data.by_row[0][0], data.cells, values, self.table, out)
        in_ranges(task, len(out), work=data.cells.size * self.rank)
        return out

    def product(self) -> Model:
        """The sum over all modes."""
        return Model(np.ones(self.rank), [block[:, : self.rank].astype(float) for block in self.blocks])

    def groups(self) -> Iterator[Group]:
        """The terms as CP models over some of the modes, the one over all modes first. These are views."""
        yield tuple(range(self.order)), [block[:, : self.rank] for block in self.blocks]
        for column, modes in enumerate(self._small_terms, self.rank):
            yield modes, [self.blocks[mode][:, column, None] for mode in modes]
