"""Least nuclear norm by ADMM: shrink the singular values, return to the constraints, and repeat."""

import numpy as np

from trecs_core.base.arrays import Floats
from trecs_core.base.tolerances import CONVERGED
from trecs_core.goals.components.trecs.settings import TRECS
from trecs_core.goals.components.trecs.solvers.convex import Constraints, ConvexSolver, FactoredConstraints
from trecs_core.problem.terms import Contraction


class Solver(ConvexSolver):
    tolerance = CONVERGED

    def least_nuclear_norm(self, contraction: Contraction) -> Floats:
        is_factored = contraction.operator.is_factored
        constraints = FactoredConstraints(contraction) if is_factored else Constraints.of(contraction)
        feasible = state = constraints.nearest(np.zeros(constraints.shape))
        threshold = TRECS.threshold * np.linalg.norm(feasible, 2)
        for _ in range(TRECS.admm_iterations):
            left, lengths, right = np.linalg.svd(2 * feasible - state, full_matrices=False)
            kept = lengths > threshold
            shrunk = (left[:, kept] * (lengths[kept] - threshold)) @ right[kept]
            # The two copies agree exactly at the optimum, and only there.
            gap = float(np.linalg.norm(shrunk - feasible) / (np.linalg.norm(feasible) or 1.0))
            self.run.step(gap)
            if gap <= self.tolerance:
                break
            state = state + TRECS.over_relaxation * (shrunk - feasible)
            feasible = constraints.nearest(state)
        if gap > max(TRECS.accurate, self.tolerance):
            self.warn_inaccurate(
                contraction.label, f"a gap of {gap:.1e} after {TRECS.admm_iterations} iterations"
            )
        return feasible
