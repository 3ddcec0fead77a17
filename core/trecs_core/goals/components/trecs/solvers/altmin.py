"""One contraction at a time, by alternating minimisation (Jain, Netrapalli and Sanghavi, 2013)."""

from dataclasses import replace

import numpy as np

from trecs_core.base.tolerances import EXACT
from trecs_core.goals.components.fit import Stop
from trecs_core.goals.components.trecs.settings import TRECS
from trecs_core.goals.components.trecs.solvers.alternating import Subspaces
from trecs_core.goals.components.trecs.solvers.base import LowRank, MatrixSolver, standardised
from trecs_core.problem.contractions import kept_modes
from trecs_core.problem.problem import Problem
from trecs_core.solvers.algebra.subspaces import leading_subspaces


class Solver(MatrixSolver):
    def solve(self, rank: int, start: int, steps: int) -> tuple[list[LowRank], Stop]:
        problem, scales = standardised(self.problem)
        contractions = []
        for position, (each, scale) in enumerate(zip(problem.contractions, scales, strict=True)):
            with self.run.part(1 / (len(scales) - position + 1)):
                contractions.append(self._fit(replace(problem, terms=[each]), rank, scale))
        return contractions, "finished"

    def _fit(self, alone: Problem, rank: int, scale: float) -> LowRank:
        fit = Subspaces.spanned_by(alone, leading_subspaces(alone, kept_modes(alone), rank, self.run.random))
        fit.alternate(self.run, TRECS.altmin_sweeps, TRECS.altmin_gain)
        if fit.residual > EXACT and rank > 1:
            fit = min(fit, self._grown(alone, rank), key=lambda each: each.residual)
        p, q = kept_modes(alone)
        return LowRank(fit.bases[p] @ (fit.cores[0] * scale), fit.bases[q])

    def _grown(self, alone: Problem, rank: int) -> Subspaces:
        """One component at a time, each from what the others leave: a weak one is lost in a joint start."""
        [each], (p, q) = alone.contractions, kept_modes(alone)
        bases, rest = {mode: np.zeros((alone.shape[mode], 0)) for mode in (p, q)}, each
        for found in range(1, rank + 1):
            further = leading_subspaces(replace(alone, terms=[rest]), (p, q), 1, self.run.random)
            bases = {mode: np.linalg.qr(np.hstack([bases[mode], further[mode]]))[0] for mode in bases}
            fit = Subspaces.spanned_by(alone, bases)
            fit.alternate(
                self.run, TRECS.altmin_sweeps if found == rank else TRECS.sweeps_per_stage, TRECS.altmin_gain
            )
            bases = fit.bases
            rest = replace(each, values=each.values - each.operator.apply(bases[p] @ fit.cores[0], bases[q]))
        return fit
