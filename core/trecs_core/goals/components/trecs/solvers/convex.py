"""What the two nuclear-norm solvers share: min ‖Z‖_* subject to A(Z) = y, for each contraction.

Recht, Fazel and Parrilo, "Guaranteed minimum-rank solutions of linear matrix equations via nuclear norm
minimization" (2010).
"""

from abc import abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from scipy import sparse

from trecs_core.base.arrays import Floats, Pair
from trecs_core.goals.components.fit import Stop
from trecs_core.goals.components.trecs.settings import TRECS
from trecs_core.goals.components.trecs.solvers.base import LowRank, MatrixSolver, standardised
from trecs_core.measurements.operators.base import Matrix
from trecs_core.problem.terms import Contraction


@dataclass(frozen=True, eq=False)
class Constraints:
    """rows · vec(Z) = targets, with orthonormal rows.

    Measurements that contradict each other, as repeated noisy ones do, are replaced by their
    least-squares compromise, so the program is always feasible.
    """

    shape: Pair
    rows: Matrix
    targets: Floats

    @classmethod
    def of(cls, contraction: Contraction) -> Self:
        weights, shape = contraction.weights, contraction.operator.shape
        matrix = sparse.diags_array(weights) @ contraction.operator.as_matrix()
        values = weights * contraction.values
        if sparse.issparse(matrix):  # one cell per row
            totals = matrix.power(2).sum(axis=0)
            cells = np.flatnonzero(totals)
            rows = sparse.eye_array(len(totals), format="csr")[cells]
            return cls(shape, rows, (matrix.T @ values)[cells] / totals[cells])
        left, lengths, rows = np.linalg.svd(matrix, full_matrices=False)
        kept = lengths**2 > TRECS.dependent * lengths[0] ** 2
        return cls(shape, rows[kept], (values @ left[:, kept]) / lengths[kept])

    def nearest(self, matrix: Floats) -> Floats:
        """The matrix nearest to the given one that meets the constraints."""
        return matrix - (self.rows.T @ (self.rows @ matrix.ravel() - self.targets)).reshape(self.shape)


class FactoredConstraints:
    """The same constraints through A A*, for an operator whose own matrix would be far larger."""

    def __init__(self, contraction: Contraction) -> None:
        self._contraction, self.shape, weights = contraction, contraction.operator.shape, contraction.weights
        lengths, vectors = np.linalg.eigh(weights[:, None] * contraction.operator.overlaps() * weights)
        kept = lengths > TRECS.dependent * lengths[-1]
        self._whitening = vectors[:, kept] / np.sqrt(lengths[kept])

    def nearest(self, matrix: Floats) -> Floats:
        each = self._contraction
        multipliers = self._whitening @ (each.misfit(each.operator.forward(matrix)) @ self._whitening)
        return matrix - each.operator.adjoint(each.weights * multipliers)


class ConvexSolver(MatrixSolver):
    @abstractmethod
    def least_nuclear_norm(self, contraction: Contraction) -> Floats:
        """The matrix of least nuclear norm that gives the contraction's values."""

    def solve(self, rank: int, start: int, steps: int) -> tuple[list[LowRank], Stop]:
        return [LowRank(each.left[:, :rank], each.right[:, :rank]) for each in self._optima], "finished"

    def warn_inaccurate(self, label: str, reason: str) -> None:
        self.run.warn(
            "solver_inaccurate",
            f"The nuclear-norm program for {label} stopped short of its optimum ({reason}). The verdict "
            "does not rest on it. If the result is not exact, add measurements or use the coupled solver.",
        )

    @cached_property
    def _optima(self) -> list[LowRank]:
        """Each optimum by its singular vectors, strongest first. They do not depend on the rank."""
        problem, scales = standardised(self.problem)
        optima = []
        for position, (each, scale) in enumerate(zip(problem.contractions, scales, strict=True)):
            with self.run.part(1 / (len(scales) - position + 1)):
                matrix = np.zeros(each.operator.shape)
                if each.norm > 0:
                    matrix = self.least_nuclear_norm(each)
            left, lengths, right = np.linalg.svd(matrix, full_matrices=False)
            optima.append(LowRank(left * (lengths * scale), right.T))
        return optima
