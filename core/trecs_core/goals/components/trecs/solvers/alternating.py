"""Alternating least squares for Z = S_p C S_qᵀ: one basis at a time, then a step on each core."""

from collections import deque
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Self

import numpy as np

from trecs_core import kernels
from trecs_core.base.arrays import Floats, joint_norm
from trecs_core.base.threads import parallel_map
from trecs_core.base.tolerances import CONVERGED
from trecs_core.goals.components.trecs.settings import TRECS
from trecs_core.goals.components.trecs.solvers.row_solver import RowSolver
from trecs_core.measurements.operators.sampling import Sampling
from trecs_core.problem.contractions import kept_modes, separates_rows, touching
from trecs_core.problem.problem import Problem
from trecs_core.problem.terms import Contraction
from trecs_core.problem.terms.parallel import map_terms
from trecs_core.solvers.algebra.linear_systems import conjugate_gradients, first_within
from trecs_core.solvers.algebra.subspaces import orthonormalised
from trecs_core.solvers.run import Run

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
        rank = bases[kept_modes(problem)[0]].shape[1]
        fit = cls(problem, dict(bases), [np.zeros((rank, rank)) for _ in problem.contractions])
        fit._step_cores()
        return fit

    def alternate(self, run: Run, max_sweeps: int, least_gain: float) -> bool:
        """Sweep until the fit settles, or ten sweeps cut the residual by less than the share `least_gain`.

        Returns whether it settled.
        """
        recent = deque([np.inf] * TRECS.window, maxlen=TRECS.window)
        for _ in range(max_sweeps):
            if self.residual <= CONVERGED or abs(recent[-1] - self.residual) <= TRECS.settled * self.residual:
                return True
            if self.residual > (1 - least_gain) * recent[0]:
                break
            recent.append(self.residual)
            for mode in kept_modes(self.problem):
                self._solve_basis(mode)
            self._step_cores()
            run.step(self.residual)
        return False

    def _solve_basis(self, mode: int) -> None:
        solution = self._solve_rows(mode) if separates_rows(self.problem) else self._solve_jointly(mode)
        if solution is None:  # no value says anything about this mode
            return
        unknowns = sum(basis.size for basis in self.bases.values())
        solution += min(unknowns / self.problem.count, TRECS.most_overshoot) * (solution - self.bases[mode])
        self.bases[mode], triangle = orthonormalised(solution)
        for position in touching(self.problem, mode):
            is_left = self.problem.contractions[position].modes[0] == mode
            core = self.cores[position]
            self.cores[position] = triangle @ core if is_left else core @ triangle.T

    @cached_property
    def _row_solvers(self) -> dict[int, RowSolver]:
        problem, rank = self.problem, len(self.cores[0])

        def solver(mode: int) -> RowSolver:
            return RowSolver([problem.contractions[each] for each in touching(problem, mode)], mode, rank)

        modes = kept_modes(problem)
        return dict(zip(modes, parallel_map(solver, modes, 50 * problem.count), strict=True))

    def _solve_rows(self, mode: int) -> Floats | None:
        partners = [self._partner(position, mode) for position in touching(self.problem, mode)]
        return self._row_solvers[mode].solve(partners, self.bases[mode], TRECS.ridge, self._ridge)

    @property
    def _ridge(self) -> float:
        return max(TRECS.ridge * self.residual**2, TRECS.least_ridge)

    def _solve_jointly(self, mode: int) -> Floats | None:
        """Conjugate gradients from the present basis, preconditioned row by row."""
        views, basis = [self._view(at, mode) for at in touching(self.problem, mode)], self.bases[mode]
        targets = np.sum(
            [each.operator.adjoint_times(each.weights**2 * each.values, by) for each, by in views], axis=0
        )
        if not targets.any():
            return None
        grams = np.zeros((*targets.shape, targets.shape[1]))
        for each, partner in views:
            each.operator.add_row_grams(partner, each.weights, grams)
        shift = self._ridge * np.einsum("iaa->ia", grams).mean()
        factors = kernels.factor_blocks(grams, shift)

        def normal(step: Floats) -> Floats:
            images = ((each, by, each.weights**2 * each.operator.apply(step, by)) for each, by in views)
            return sum((each.operator.adjoint_times(image, by) for each, by, image in images), shift * step)

        iterates = conjugate_gradients(
            normal, partial(kernels.solve_blocks, factors), targets - normal(basis)
        )
        return basis + first_within(iterates, TRECS.reduction, TRECS.iterations)

    def _view(self, position: int, mode: int) -> _View:
        """The contraction turned so that Z = S_mode · partnerᵀ, and that partner."""
        each = self.problem.contractions[position]
        return replace(each, operator=each.seen_from(mode)), np.matmul(*self._partner(position, mode))

    def _partner(self, position: int, mode: int) -> tuple[Floats, Floats]:
        (p, q), core = self.problem.contractions[position].modes, self.cores[position]
        return (self.bases[q], core.T) if mode == p else (self.bases[p], core)

    def _step_cores(self) -> None:
        """One exact line search down each gradient: with orthonormal bases that nearly solves for a core."""
        step = self._step_core
        if separates_rows(self.problem):
            rights = {each.modes[1] for each in self.problem.contractions}
            step = partial(
                self._step_sampled_core, {mode: kernels.padded(self.bases[mode]) for mode in rights}
            )
        misfits = map_terms(self.problem.terms, step, 2 * len(self.cores[0]))
        self.residual = float(np.linalg.norm(misfits)) / (self.problem.norm or 1.0)

    def _step_sampled_core(self, rights: dict[int, Floats], position: int) -> float:
        each = self.problem.contractions[position]
        assert isinstance(each.operator, Sampling)
        sides = self.bases[each.modes[0]], rights[each.modes[1]]
        self.cores[position], cost = kernels.step_core(
            each.operator.by_row, each.squared_weights, each.values, *sides, self.cores[position]
        )
        return cost**0.5

    def _step_core(self, position: int) -> float:
        each, core = self.problem.contractions[position], self.cores[position]
        left, right = (self.bases[mode] for mode in each.modes)
        misfit = each.misfit(each.operator.apply(left @ core, right))
        gradient = left.T @ each.operator.adjoint_times(each.weights * misfit, right)
        change = each.weights * each.operator.apply(left @ gradient, right)
        length = np.vdot(gradient, gradient) / (np.vdot(change, change) or 1.0)
        core -= length * gradient
        return joint_norm([misfit - length * change])
