"""Leurgans' algorithm, for a tensor whose every cell is known.

Contractions over two modes are diagonalised, which gives those two factors. Least squares then gives the rest
of each component, as a tensor of rank one over the other modes.

Leurgans, Ross and Abel, "A decomposition for three-way arrays" (1993).
"""

from functools import cached_property, partial
from itertools import combinations

import numpy as np

from trecs_core.base.arrays import Floats, Pair, khatri_rao, triangle_of, unfolded
from trecs_core.fitting.fit import Fit
from trecs_core.fitting.symmetry import shared_factor
from trecs_core.fitting.weigh import weigh
from trecs_core.measurements.mode_graph import CONTRACTIONS_PER_PAIR
from trecs_core.methods.base import Method, Start
from trecs_core.methods.trecs.compress import Compressed
from trecs_core.methods.trecs.diagonalise import diagonalise

_ROUNDING = 1e-12


class Leurgans(Method):
    def fit(self, rank: int, start: Start, steps: int) -> Fit:
        with self.run.stage("contractions"):
            pairs = self._pairs(rank)
            compressed = self._compressed(pair := pairs[start.number % len(pairs)], rank)
        return self._refined(partial(self._decompose, pair, compressed), compressed.strengths, rank, steps)

    def _decompose(self, pair: Pair, whole: Compressed, rank: int) -> Fit:
        with self.run.stage("diagonalise"):
            compressed = whole.truncated(rank)
            sides = compressed.expanded(dict(enumerate(diagonalise(compressed, self.run.random)[0, 1])))
        with self.run.stage("weigh"):
            return Fit(self.problem, weigh(self.problem, self._factors(pair, sides)), "leurgans")

    @cached_property
    def _tensor(self) -> Floats:
        """The values as an array. A cell that is given more than once has its weighted mean."""
        cells, shape = self.problem.cells, self.problem.shape
        assert cells is not None
        flat, squares = np.ravel_multi_index(tuple(cells.operator.indices.T), shape), cells.weights**2
        totals = np.bincount(flat, squares)
        return (np.bincount(flat, squares * cells.values) / np.where(totals > 0, totals, 1.0)).reshape(shape)

    @cached_property
    def _subspaces(self) -> list[tuple[Floats, Floats]]:
        """Each unfolding's left singular vectors and singular values."""
        return [_singular(unfolded(self._tensor, mode)) for mode in range(self._tensor.ndim)]

    def _pairs(self, rank: int) -> list[Pair]:
        """The mode pairs, first those whose factors have the most independent columns."""
        volumes = {
            mode: np.log(lengths[:rank] + _ROUNDING * (lengths[0] or 1.0)).sum()
            for mode, (_, lengths) in enumerate(self._subspaces)
            if len(lengths) >= rank
        }
        return list(combinations(sorted(volumes, key=volumes.__getitem__, reverse=True), 2))

    def _turned(self, pair: Pair) -> Floats:
        """The tensor with shape (n_p, n_q, the cells of the other modes)."""
        turned = np.moveaxis(self._tensor, pair, (0, 1))
        return turned.reshape(*turned.shape[:2], -1)

    def _compressed(self, pair: Pair, rank: int) -> Compressed:
        """The strongest contractions, in the leading subspaces. They lose less to noise than random ones."""
        bases = [self._subspaces[mode][0][:, :rank] for mode in pair]
        small = bases[1].T @ np.tensordot(bases[0], self._turned(pair), (0, 0))
        _, lengths, cores = np.linalg.svd(unfolded(small, 2), full_matrices=False)
        cores = (lengths[:, None] * cores / (lengths[0] or 1.0))[: max(rank, CONTRACTIONS_PER_PAIR)]
        cores = np.resize(cores, (max(len(cores), CONTRACTIONS_PER_PAIR), rank, rank))
        strengths = np.max([np.linalg.norm(unfolded(small, axis), axis=1) for axis in (0, 1)], axis=0)
        return Compressed(bases, {(0, 1): cores}, strengths / (strengths[0] or 1.0))

    def _factors(self, pair: Pair, sides: list[Floats]) -> list[Floats]:
        shape, found = self.problem.shape, dict(zip(pair, sides, strict=True))
        if self.problem.symmetric:
            return shared_factor(sides, len(shape))
        others = [mode for mode in range(len(shape)) if mode not in pair]
        targets = khatri_rao(sides).T @ unfolded(self._turned(pair), 2).T
        rests = np.linalg.lstsq((sides[0].T @ sides[0]) * (sides[1].T @ sides[1]), targets)[0]
        rests = rests.reshape(-1, *(shape[mode] for mode in others))
        for axis, mode in enumerate(others):
            found[mode] = np.column_stack([_singular(unfolded(rest, axis))[0][:, 0] for rest in rests])
        return [found[mode] for mode in range(len(shape))]


def _singular(matrix: Floats) -> tuple[Floats, Floats]:
    """The left singular vectors and the singular values, without the right vectors of a wide matrix."""
    square = triangle_of(matrix.T).T if len(matrix) < matrix.shape[1] else matrix
    vectors, lengths, _ = np.linalg.svd(square, full_matrices=False)
    return vectors, lengths
