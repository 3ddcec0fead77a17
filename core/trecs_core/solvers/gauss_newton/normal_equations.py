"""Solving (JᵀJ + shift · I) x = b: directly when that is affordable, else without forming anything."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from functools import partial

import numpy as np
from scipy.linalg.blas import dsyrk

from trecs_core import kernels
from trecs_core.base.arrays import Floats, Mask
from trecs_core.problem.coverage import is_minimal_plan
from trecs_core.problem.problem import Problem
from trecs_core.solvers.algebra.linear_systems import (
    LinearMap,
    cholesky_solver,
    conjugate_gradients,
    first_within,
)
from trecs_core.solvers.gauss_newton.coarse import Coarse
from trecs_core.solvers.gauss_newton.forms import CoupledForm
from trecs_core.solvers.gauss_newton.point import Point
from trecs_core.solvers.gauss_newton.settings import MARQUARDT


def solves_directly(problem: Problem, rows: int, rank: int) -> bool:
    """Whether a Cholesky solve beats conjugate gradients, for unknowns of shape (rows, rank)."""
    operators = [each.operator for each in problem.contractions]
    if problem.is_cells and not problem.symmetric:  # it is the work that counts, without the longest mode
        longest, others = rank * max(problem.shape), rank * (rows - max(problem.shape))
        work = (3 * longest + others) * others**2
        return work <= MARQUARDT.direct_if_light**3 and longest * others <= MARQUARDT.direct_if_light**2
    if any(each.is_heavy for each in operators):
        return rows * rank <= MARQUARDT.direct_if_heavy
    factored = sum(each.count for each in operators if each.is_factored)
    factored += problem.sums.operator.count if problem.sums else 0
    return (
        rows * rank <= MARQUARDT.direct_if_light and factored * rows * rank <= MARQUARDT.numbers_in_jacobian
    )


def is_ill_conditioned(problem: Problem, rank: int) -> bool:
    """Whether it is a minimal plan, on which conjugate gradients stall, and too large for a direct solve."""
    return is_minimal_plan(problem, rank) and not solves_directly(problem, sum(problem.shape), rank)


class NormalEquations(ABC):
    """The normal equations at a point. `mean_diagonal`, that of JᵀJ, is the scale for every shift.

    Where a mask `free` is given, the unknowns outside it are held at zero.
    """

    mean_diagonal: float

    @staticmethod
    def at(point: Point) -> "NormalEquations":
        # Free cores leave the equations well conditioned, so that iterating wins early for any operator.
        is_easy = isinstance(point.form, CoupledForm) and point.table.size > MARQUARDT.direct_if_light
        is_direct = solves_directly(point.problem, *point.table.shape) and not is_easy
        return _Direct(point) if is_direct else _Iterative(point)

    @abstractmethod
    def iterates(
        self, shift: float, target: Floats, free: Mask | None = None
    ) -> Iterator[tuple[Floats, float]]:
        """Ever better solutions, each with the share of the residual that it leaves.

        Raises LinAlgError when the shift is too small to outweigh rounding.
        """

    def solve(self, shift: float, target: Floats, free: Mask | None = None, residual: float = 1.0) -> Floats:
        """A solution that is good enough for one step of a nonlinear fit, which has this `residual`.

        Near an exact fit it pays to be closer (Eisenstat and Walker, 1996).
        """
        reduction = min(max(residual**0.5, MARQUARDT.most_reduction), MARQUARDT.reduction)
        return np.zeros_like(target) + first_within(
            self.iterates(shift, target, free), reduction, MARQUARDT.most_iterations
        )


class _Direct(NormalEquations):
    """Cholesky. Where single cells are all there is, the longest mode's rows go first, each on its own."""

    def __init__(self, point: Point) -> None:
        problem, apart = point.problem, slice(0, 0)
        if problem.is_cells and not problem.symmetric:
            apart = max(point.form.rows.values(), key=lambda rows: rows.stop - rows.start)
        self._arrow = point.gram(apart)
        self.mean_diagonal = self._arrow.trace / point.table.size
        self._last: tuple[float, LinearMap] | None = None

    def iterates(
        self, shift: float, target: Floats, free: Mask | None = None
    ) -> Iterator[tuple[Floats, float]]:
        if free is not None:
            yield self._solver(shift, free)(target * free), 0.0
            return
        if self._last is None or self._last[0] != shift:
            self._last = shift, self._solver(shift, None)
        yield self._last[1](target), 0.0

    def _solver(self, shift: float, free: Mask | None) -> LinearMap:
        arrow = self._arrow
        blocks, cross, rest, rank = arrow.blocks, arrow.cross, arrow.rest.copy(), arrow.blocks.shape[1]
        if free is not None:
            own, others = free[arrow.apart], free[arrow.others].ravel()
            blocks, cross = blocks * (own[:, :, None] & own[:, None]), cross * np.outer(own, others)
            rest[~others] = rest[:, ~others] = 0.0
        rest.flat[:: len(rest) + 1] += shift
        lowers = np.asarray(np.linalg.cholesky(blocks + shift * np.eye(rank)), float)
        reduced = _substituted(lowers, cross, False)
        # The transposes are in the memory order that LAPACK works on in place.
        schur = dsyrk(-1.0, reduced.T, 1.0, rest.T, lower=True, overwrite_c=True) if len(blocks) else rest.T
        solve_others = cholesky_solver(schur)

        def solve(target: Floats) -> Floats:
            solution = np.empty_like(target)
            half = _substituted(lowers, target[arrow.apart].reshape(-1, 1), False)
            others = solve_others(target[arrow.others].reshape(-1, 1) - reduced.T @ half)
            solution[arrow.apart] = _substituted(lowers, half - reduced @ others, True).reshape(-1, rank)
            solution[arrow.others] = others.reshape(-1, rank)
            return solution

        return solve


def _substituted(lowers: Floats, sides: Floats, is_transposed: bool) -> Floats:
    """L⁻¹ · sides, or L⁻ᵀ · sides, for the block-diagonal L."""
    out, shape = np.empty(sides.shape), (*lowers.shape[:2], sides.shape[1])
    kernels.substitute(lowers, is_transposed, np.ascontiguousarray(sides).reshape(shape), out.reshape(shape))
    return out


class _Iterative(NormalEquations):
    """Conjugate gradients, preconditioned by each row's own normal matrix and by a coarse copy."""

    def __init__(self, point: Point) -> None:
        self._point, self._grams = point, point.row_grams()
        self._coarse = Coarse.at(point, self._grams)
        self.mean_diagonal = float(np.einsum("iaa->", self._grams)) / point.table.size

    def _preconditioner(self, shift: float) -> LinearMap:
        by_row = partial(kernels.solve_blocks, kernels.factor_blocks(self._grams, shift))
        if self._coarse is None:
            return by_row
        together = self._coarse.correction(shift)
        return lambda residual: by_row(residual) + together(residual)

    def _within(self, free: Mask, shift: float) -> LinearMap:
        factors = kernels.factor_blocks(self._grams * (free[:, :, None] & free[:, None, :]), shift)
        return lambda residual: kernels.solve_blocks(factors, residual * free)

    def iterates(
        self, shift: float, target: Floats, free: Mask | None = None
    ) -> Iterator[tuple[Floats, float]]:
        precondition = self._preconditioner(shift) if free is None else self._within(free, shift)
        return conjugate_gradients(
            lambda step: self._point.normal_times(step) + shift * step, precondition, target
        )
