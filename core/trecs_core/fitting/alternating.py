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
_SETTLED = 1e-6  # a sweep that changes the residual by less than this share has reached a minimum
# Each basis overshoots its solution, as in successive over-relaxation. That nearly halves the sweeps.
_OVER_RELAXATION = 1.25

_View = tuple[Contraction, Floats]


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

    def alternate(self, run: Run, max_sweeps: int, least_gain: float) -> bool:
        """Sweep until the fit settles, or ten sweeps cut the residual by less than the share `least_gain`.

        Returns whether it settled.
        """
        recent = deque([np.inf] * _WINDOW, maxlen=_WINDOW)
        for _ in range(max_sweeps):
            if self.residual <= CONVERGED or abs(recent[-1] - self.residual) <= _SETTLED * self.residual:
                return True
            if self.residual > (1 - least_gain) * recent[0]:
                break
            recent.append(self.residual)
            for mode in self.problem.modes:
                self._solve_basis(mode)
            self._step_cores()
            run.step(self.residual)
        return False

    def _solve_basis(self, mode: int) -> None:
        positions = self.problem.touching(mode)
        views = [self._view(position, mode) for position in positions]
        solution = (
            self._solve_rows(mode, views) if self.problem.separates_rows else self._solve_jointly(views)
        )
        if solution is None:  # no value says anything about this mode
            return
        solution += (_OVER_RELAXATION - 1) * (solution - self.bases[mode])
        self.bases[mode], triangle = qr(solution, mode="economic", check_finite=False)
        for position in positions:
            is_left = self.problem.contractions[position].modes[0] == mode
            core = self.cores[position]
            self.cores[position] = triangle @ core if is_left else core @ triangle.T

    def _solve_rows(self, mode: int, views: list[_View]) -> Floats | None:
        """A row that fits badly gets a ridge to match.

        Without that, one row can grow far out along a weak component, drag the columns that it meets
        with it, and hold the whole fit in a local minimum.
        """
        length, rank = self.bases[mode].shape
        grams = np.zeros((length, rank + 1, rank + 1))
        for each, partner in views:
            each.operator.add_row_grams(partner, each.weights, grams, each.values)
        if not grams[:, -1, :rank].any():
            return None
        rows = np.hstack([self.bases[mode], np.full((length, 1), -1.0)])
        misfits = np.einsum("ia,ia->i", rows, np.einsum("iab,ib->ia", grams, rows)) / grams[:, -1, -1].mean()
        diagonals = np.einsum("iaa->ia", grams)[:, :rank]
        mean_diagonal = diagonals.mean()
        diagonals += (
            mean_diagonal * _RIDGE_PER_SQUARED_RESIDUAL * np.maximum(misfits, self.residual**2)[:, None]
        )
        factors = kernels.factor_blocks(grams, _MIN_RIDGE * mean_diagonal, rank)
        return kernels.solve_blocks(factors, grams[:, -1, :rank])

    def _solve_jointly(self, views: list[_View]) -> Floats | None:
        targets = np.sum(
            [each.operator.adjoint_times(each.weights**2 * each.values, by) for each, by in views], axis=0
        )
        if not targets.any():
            return None
        designs = [[each.operator.design(partner).scaled(each.weights)] for each, partner in views]
        normal = gram(designs.__getitem__, range(len(designs)), targets.size, work=0)
        ridge = max(_RIDGE_PER_SQUARED_RESIDUAL * self.residual**2, _MIN_RIDGE)
        while True:
            try:
                factor = cho_factor(normal + ridge * normal.diagonal().mean() * np.eye(len(normal)))
            except np.linalg.LinAlgError:
                ridge *= 100
            else:
                return cho_solve(factor, targets.ravel()).reshape(targets.shape)

    def _view(self, position: int, mode: int) -> _View:
        """The contraction turned so that Z = S_mode · partnerᵀ, and that partner."""
        each, core = self.problem.contractions[position], self.cores[position]
        p, q = each.modes
        partner = self.bases[q] @ core.T if mode == p else self.bases[p] @ core
        return replace(each, operator=each.seen_from(mode)), partner

    def _step_cores(self) -> None:
        misfits = self.problem.for_each(self._step_core, len(self.cores[0]))
        self.residual = float(np.linalg.norm(misfits)) / (self.problem.norm or 1.0)

    def _step_core(self, position: int) -> float:
        """One exact line search down the gradient: with orthonormal bases that nearly solves for the core."""
        each, core = self.problem.contractions[position], self.cores[position]
        left, right = (self.bases[mode] for mode in each.modes)
        misfit = each.misfit(each.operator.apply(left @ core, right))
        gradient = left.T @ each.operator.adjoint_times(each.weights * misfit, right)
        change = each.weights * each.operator.apply(left @ gradient, right)
        length = np.vdot(gradient, gradient) / (np.vdot(change, change) or 1.0)
        core -= length * gradient
        return joint_norm([misfit - length * change])
