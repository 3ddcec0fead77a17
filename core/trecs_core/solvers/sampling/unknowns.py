"""The unknowns of the model, as one table with a row for each index of each mode.

With u the user (mode 0), i the item (mode 1) and c_1, c_2, … the contexts, a cell is

    Σ_l U[u, l] · I[i, l] · Π_k C_k[c_k, l]  +  Σ_modes bias  +  Σ_k (p_k[u] · q_k[c_k] + r_k[i] · s_k[c_k])

Each component has a column, which is 1 in the rows of the modes that it leaves out. So a cell is the sum of
the product of its rows. The plain form has the first sum alone.
"""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import accumulate, pairwise

import numpy as np

from trecs_core.base.arrays import Floats, RowNumbers, Shape, Singles
from trecs_core.base.threads import in_ranges
from trecs_core.kernels.gibbs.regressions import predict_cells, square_errors
from trecs_core.kernels.simd.padding import zeros
from trecs_core.results.model import Model
from trecs_core.solvers.sampling.observations import Observations

Group = tuple[tuple[int, ...], list[Singles]]


class Unknowns:
    """The table. Mode k has the rows `modes[k]`, or `blocks[k]`, with unknowns in the columns `own[k]`."""

    def __init__(self, shape: Shape, rank: int, plain: bool) -> None:
        self.order, self.rank, self.plain = len(shape), rank, plain
        modes = range(self.order)
        pairs = [(side, context) for context in modes[2:] for side in (0, 1)]
        self._small_terms: list[tuple[int, ...]] = [] if plain else [*((mode,) for mode in modes), *pairs]
        columns = [modes] * rank + self._small_terms
        self.own = [np.flatnonzero([mode in each for each in columns]) for mode in modes]
        self.table = zeros(sum(shape), len(columns), np.float32)
        self.modes = [slice(*ends) for ends in pairwise(accumulate(shape, initial=0))]
        self.table[:, : len(columns)] = 1
        self.blocks = [self.table[rows] for rows in self.modes]

    def rows(self, mode: int) -> Floats:
        """A copy of a mode's unknowns."""
        return self.blocks[mode].take(self.own[mode], axis=1).astype(float)

    def with_block(self, mode: int, block: Singles) -> Singles:
        """A copy of the table, with another block for this mode."""
        return np.concatenate([*self.blocks[:mode], block, *self.blocks[mode + 1 :]])

    def at(self, cells: RowNumbers, table: Singles | None = None) -> Floats:
        """The values of this table, or of another like it."""
        out, table = np.empty(len(cells), np.float32), self.table if table is None else table
        in_ranges(partial(predict_cells, cells, table, out), len(cells), work=cells.size * self.rank)
        return out.astype(float)

    def squared_errors(self, data: Observations, values: Singles) -> Singles:
        out = np.empty(len(data), np.float32)
        task = partial(square_errors, data.positions, data.cells, values, self.table, out)
        in_ranges(task, len(out), work=len(out) * self.order * self.rank)
        return out

    def product(self) -> Model:
        """The sum over all modes."""
        return Model(np.ones(self.rank), [block[:, : self.rank].astype(float) for block in self.blocks])

    def groups(self, tables: Sequence[Singles]) -> Iterator[Group]:
        """The sum of such tables, as CP models over some of the modes. The one over all modes comes first."""
        terms = [(tuple(range(self.order)), slice(self.rank))]
        terms += [(modes, slice(at, at + 1)) for at, modes in enumerate(self._small_terms, self.rank)]
        for modes, columns in terms:
            yield modes, [np.hstack([each[self.modes[k], columns] for each in tables]) for k in modes]
