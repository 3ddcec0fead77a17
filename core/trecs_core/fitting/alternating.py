"""Alternating least squares for Z = S_p C S_qᵀ: one basis at a time, then a step on each core."""

from collections import deque
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.linalg import cho_factor, cho_solve, qr

from trecs_core import kernels
from trecs_core.arrays import Floats, joint_norm
from trecs_core.fitting.gram import gram
from trecs_core.problem import Contraction, Problem
from trecs_core.run import Run
from trecs_core.tolerances import CONVERGED

# The ridge is this times the squared residual, relative to the mean diagonal of the normal matrices.
_RIDGE_PER_SQUARED_RESIDUAL = 0.1
_MIN_RIDGE = 1e-15
_WINDOW = 10  # sweeps over which progress is judged


@dataclass
class Subspaces:
    """Orthonormal bases by mode, a core per contraction of `problem`, and the residual they leave."""

    problem: Problem
    bases: dict[int, Floats]
    cores: list[Floats]
    residual: float = 1.0

    @classmethod
    def spanned_by(cls, problem: Problem, bases: dict[int, Floats]) -> Self:
        rank = bases[problem.modes[0]].shape[1]
        fit = cls(problem, dict(bases), [np.zeros((rank, rank)) for _ in problem.contractions])
        fit._step_cores()
        return fit

    def alternate(self, run: Run, max_sweeps: int, least_gain: float) -> None:
        """Sweep until converged, or until ten sweeps cut the residual by less than the share `least_gain`."""
        recent = deque([np.inf] * _WINDOW, maxlen=_WINDOW)
        for _ in range(max_sweeps):
            if self.residual <= CONVERGED or self.residual > (1 - least_gain) * recent[0]:
                break
            recent.append(self.residual)
            for mode in self.problem.modes:
                self._solve_basis(mode)
            self._step_cores()
            run.step(self.residual)

    def _solve_basis(self, mode: int) -> None:
        positions = self.problem.touching(mode)
        views = [self._view(position, mode) for position in positions]
        ridge = max(_RIDGE_PER_SQUARED_RESIDUAL * self.residual**2, _MIN_RIDGE)
        targets = np.zeros_like(self.bases[mode])
        for each, partner in views:
            targets += each.operator.adjoint_times(each.weights**2 * each.values, partner)
        if not targets.any():
            return
        by_row = all(each.operator.separates_rows for each, _ in views)
        solution = (_solve_rows if by_row else _solve_jointly)(views, targets, ridge)
        self.bases[mode], triangle = qr(solution, mode="economic", check_finite=False)
        for position in positions:
            is_left = self.problem.contractions[position].modes[0] == mode
            core = self.cores[position]
            self.cores[position] = triangle @ core if is_left else core @ triangle.T

    def _view(self, position: int, mode: int) -> tuple[Contraction, Floats]:
        """The contraction turned so that Z = S_mode · partnerᵀ, and that partner."""
        each, core = self.problem.contractions[position], self.cores[position]
        p, q = each.modes
        partner = self.bases[q] @ core.T if mode == p else self.bases[p] @ core
        return replace(each, operator=each.seen_from(mode)), partner

    def _step_cores(self) -> None:
        """One exact line search down each core's gradient: with orthonormal bases that nearly solves it."""
        misfits = []
        for each, core in zip(self.problem.contractions, self.cores, strict=True):
            left, right = (self.bases[mode] for mode in each.modes)
            misfit = each.misfit(each.operator.apply(left @ core, right))
            gradient = left.T @ each.operator.adjoint_times(each.weights * misfit, right)
            change = each.weights * each.operator.apply(left @ gradient, right)
            length = np.vdot(gradient, gradient) / (np.vdot(change, change) or 1.0)
            core -= length * gradient
            misfits.append(misfit - length * change)
        self.residual = joint_norm(misfits) / (self.problem.norm or 1.0)


def _solve_rows(views: list[tuple[Contraction, Floats]], targets: Floats, ridge: float) -> Floats:
    grams = np.zeros((*targets.shape, targets.shape[1]))
    for each, partner in views:
        each.operator.add_row_grams(partner, each.weights, grams)
    shift = ridge * float(np.einsum("iaa->", grams)) / targets.size
    return kernels.solve_blocks(kernels.factor_blocks(grams, shift), targets)


def _solve_jointly(views: list[tuple[Contraction, Floats]], targets: Floats, ridge: float) -> Floats:
    designs = [[each.operator.design(partner).scaled(each.weights)] for each, partner in views]
    normal = gram(designs.__getitem__, range(len(designs)), targets.size, work=0)
    while True:
        try:
            factor = cho_factor(normal + ridge * normal.diagonal().mean() * np.eye(len(normal)))
        except np.linalg.LinAlgError:
            ridge *= 100
        else:
            return cho_solve(factor, targets.ravel()).reshape(targets.shape)
