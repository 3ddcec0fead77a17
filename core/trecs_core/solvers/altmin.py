"""One contraction at a time, by alternating least squares."""

from collections.abc import Iterator
from dataclasses import replace

from trecs_core.fitting.alternating import Subspaces
from trecs_core.fitting.subspaces import leading_subspaces
from trecs_core.problem import Problem
from trecs_core.solvers.base import LowRank, MatrixSolver, standardised

_MAX_SWEEPS = 2000
_LEAST_GAIN = 0.005


class Solver(MatrixSolver):
    def attempts(self, rank: int) -> Iterator[list[LowRank]]:
        problem, scales = standardised(self.problem)
        contractions = []
        for position, (each, scale) in enumerate(zip(problem.contractions, scales, strict=True)):
            with self.run.part(1 / (len(scales) - position + 1)):
                contractions.append(self._fit(replace(problem, contractions=[each]), rank, scale))
        yield contractions

    def _fit(self, alone: Problem, rank: int, scale: float) -> LowRank:
        fit = Subspaces.spanned_by(alone, leading_subspaces(alone, rank, self.run.random))
        fit.alternate(self.run, _MAX_SWEEPS, _LEAST_GAIN)
        p, q = alone.modes
        return LowRank(fit.bases[p] @ (fit.cores[0] * scale), fit.bases[q])
