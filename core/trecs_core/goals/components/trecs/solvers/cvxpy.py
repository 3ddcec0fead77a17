"""Least nuclear norm as a semidefinite program, through cvxpy and SCS."""

import warnings

import cvxpy

from trecs_core.base.arrays import Floats
from trecs_core.base.errors import SolverError
from trecs_core.goals.components.trecs.settings import TRECS
from trecs_core.goals.components.trecs.solvers.convex import Constraints, ConvexSolver
from trecs_core.problem.terms import Contraction


class Solver(ConvexSolver):
    tolerance = 1e-9  # SCS's own 1e-4 would leave the unrefined factors with only three or four digits

    def least_nuclear_norm(self, contraction: Contraction) -> Floats:
        constraints, label = Constraints.of(contraction), contraction.label
        matrix = cvxpy.Variable(constraints.shape)
        program = cvxpy.Problem(
            cvxpy.Minimize(cvxpy.normNuc(matrix)),
            [constraints.rows @ cvxpy.vec(matrix, order="C") == constraints.targets],
        )
        try:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Solution may be inaccurate")  # reported below
                program.solve(solver=cvxpy.SCS, eps=self.tolerance, max_iters=TRECS.scs_iterations)
        except cvxpy.SolverError as error:
            raise SolverError(f"SCS failed on {label}; try the admm or coupled solver") from error
        if matrix.value is None:
            raise SolverError(f"SCS found {label} {program.status}; try the admm or coupled solver")
        if program.status != cvxpy.OPTIMAL:
            self.warn_inaccurate(label, f"SCS reports {program.status}")
        self.run.step(self.tolerance if program.status == cvxpy.OPTIMAL else None)
        return matrix.value
