"""Leurgans' algorithm, for a tensor whose every cell is known. With a guess in the gaps, it gives a start.

Contractions over two modes are diagonalised, which gives those two factors. Least squares then gives the rest
of each component, as a tensor of rank one over the other modes.

Leurgans, Ross and Abel, "A decomposition for three-way arrays" (1993).
"""

from dataclasses import replace
from itertools import combinations

import numpy as np

from trecs_core.base.arrays import Floats, Pair, khatri_rao, unfolded, unit_columns
from trecs_core.base.threads import parallel_map
from trecs_core.goals.components.fit import Fit
from trecs_core.goals.components.methods.base import Method, Start
from trecs_core.goals.components.methods.settings import ALGEBRA
from trecs_core.goals.components.methods.unfoldings import leading_singular, projected
from trecs_core.goals.components.trecs.compress import Compressed
from trecs_core.goals.components.trecs.diagonalise import diagonalise
from trecs_core.measurements.mode_graph import CONTRACTIONS_PER_PAIR
from trecs_core.problem.coverage import is_complete, is_dense
from trecs_core.solvers.algebra.symmetry import shared_factor
from trecs_core.solvers.algebra.weigh import weigh
from trecs_core.solvers.effort import BRIEF_STEPS

_ROUNDING = 1e-12


class Leurgans(Method):
    _best: Fit | None = None  # of any rank: it fills the gaps
    _subspaces: tuple[int, list[tuple[Floats, Floats]]] = 0, []

    def fit(self, rank: int, start: Start, steps: int) -> Fit:
        """Every other start leaves out a component, and adds it once the others have settled.

        A weak one is lost in a pencil of real data, and shows in what the others leave.
        """
        if start.number % 2 and rank > 1 and self.options.refine and is_dense(self.problem, rank):
            fewer = self._fit(rank - 1, replace(start, number=start.number // 2, model=None), steps)
            with self.run.stage("refine"):
                return fewer.refined(self.run, min(steps, BRIEF_STEPS), fewer.grown(self.run))
        return self._fit(rank, start, steps)

    def _fit(self, rank: int, start: Start, steps: int) -> Fit:
        with self.run.stage("contractions"):
            pair, bases, small = self._projection(rank, start.number)
            compressed = _compressed(bases, small)

        def rough(kept: int) -> Fit:
            fit = self._decompose(pair, compressed, small, kept)
            if start.model is None or start.number or start.model.rank != kept:
                return fit
            return min(fit, replace(fit, model=start.model), key=lambda each: each.residual)

        fit = self._refined(rough, compressed.strengths, rank, steps)
        if not is_complete(self.problem) and (self._best is None or 2 * fit.residual < self._best.residual):
            self._best, self._subspaces = fit, (0, [])
        return fit

    def _projection(self, rank: int, number: int) -> tuple[Pair, list[Floats], Floats]:
        """Two modes, their leading subspaces, and the tensor in those: (rank, rank, the other cells)."""
        assert self.problem.cells is not None
        tensor = self.problem.cells.as_array(self._best.model if self._best else None)
        if self._subspaces[0] < rank:
            starts = [
                self.run.random.standard_normal((n, min(rank + ALGEBRA.spare_columns, n)))
                for n in tensor.shape
            ]
            modes, work = range(tensor.ndim), tensor.size * rank
            found = parallel_map(lambda mode: leading_singular(tensor, mode, starts[mode]), modes, work)
            self._subspaces = rank, found
        pairs = self._pairs(rank)
        pair = pairs[number % len(pairs)]
        bases = {mode: self._subspaces[1][mode][0][:, :rank] for mode in pair}
        small = np.moveaxis(projected(tensor, bases), pair, (0, 1))
        return pair, list(bases.values()), small.reshape(rank, rank, -1)

    def _pairs(self, rank: int) -> list[Pair]:
        """The mode pairs, first those whose factors have the most independent columns."""
        volumes = {
            mode: np.log(lengths[:rank] + _ROUNDING * (lengths[0] or 1.0)).sum()
            for mode, (_, lengths) in enumerate(self._subspaces[1])
            if len(lengths) >= rank
        }
        return list(combinations(sorted(volumes, key=volumes.__getitem__, reverse=True), 2))

    def _decompose(self, pair: Pair, whole: Compressed, small: Floats, rank: int) -> Fit:
        with self.run.stage("diagonalise"):
            compressed = whole.truncated(rank)
            within = [unit_columns(each)[0] for each in diagonalise(compressed, self.run.random)[0, 1]]
            sides = compressed.expanded(dict(enumerate(within)))
        with self.run.stage("weigh"):
            targets = khatri_rao(within).T @ small[:rank, :rank].reshape(rank**2, -1)
            return Fit(self.problem, weigh(self.problem, self._factors(pair, sides, targets)), "leurgans")

    def _factors(self, pair: Pair, sides: list[Floats], targets: Floats) -> list[Floats]:
        shape, found = self.problem.shape, dict(zip(pair, sides, strict=True))
        if self.problem.symmetric:
            return shared_factor(sides, len(shape))
        others = [mode for mode in range(len(shape)) if mode not in pair]
        rests = np.linalg.lstsq((sides[0].T @ sides[0]) * (sides[1].T @ sides[1]), targets)[0]
        rests = rests.reshape(-1, *(shape[mode] for mode in others))
        for axis, mode in enumerate(others):
            vectors = (np.linalg.svd(unfolded(rest, axis), full_matrices=False)[0] for rest in rests)
            found[mode] = np.column_stack([each[:, 0] for each in vectors])
        return [found[mode] for mode in range(len(shape))]


def _compressed(bases: list[Floats], small: Floats) -> Compressed:
    """The strongest contractions, in the leading subspaces. They lose less to noise than random ones."""
    rank = len(small)
    _, lengths, cores = np.linalg.svd(unfolded(small, 2), full_matrices=False)
    cores = (lengths[:, None] * cores / (lengths[0] or 1.0))[: max(rank, CONTRACTIONS_PER_PAIR)]
    cores = np.resize(cores, (max(len(cores), CONTRACTIONS_PER_PAIR), rank, rank))
    strengths = np.max([np.linalg.norm(unfolded(small, axis), axis=1) for axis in (0, 1)], axis=0)
    return Compressed(bases, {(0, 1): cores}, strengths / (strengths[0] or 1.0))
