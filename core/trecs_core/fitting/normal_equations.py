"""Solving (JᵀJ + shift · I) x = b: directly when that is affordable, else without forming anything."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from functools import partial
from itertools import islice

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from trecs_core import kernels
from trecs_core.base.arrays import Floats, Mask
from trecs_core.fitting.coarse import Coarse
from trecs_core.fitting.gram import gram
from trecs_core.fitting.point import Point
from trecs_core.problem.problem import Problem

# The most unknowns for a direct solve. Products with J are cheap for samples and factored operators, so
# iterating wins early; for full matrices each product is a pass over far more numbers than JᵀJ has.
_DIRECT_IF_LIGHT, _DIRECT_IF_HEAVY = 1200, 5000
# Nor does it pay for light operators once the rows of J hold more numbers than this.
_NUMBERS_IN_J = 6_000_000
_NUMBERS_IN_J_OF_CELLS = 600_000

# An iterative solve ends when its preconditioned residual has fallen by this much, or at this many
# iterations. The next outer step corrects what is left.
_REDUCTION = 0.03
_MAX_ITERATIONS = 60
_SPENT = 1e-40  # of the squared residual: only rounding is left, and soon it would underflow


def solves_directly(problem: Problem, rows: int, rank: int) -> bool:
    """Whether a Cholesky solve beats conjugate gradients, for unknowns of shape (rows, rank)."""
    operators = [each.operator for each in problem.contractions]
    if problem.cells is not None and problem.cells.operator.indices.size * rank > _NUMBERS_IN_J_OF_CELLS:
        return False
    if any(each.is_heavy for each in operators):
        return rows * rank <= _DIRECT_IF_HEAVY
    factored = sum(each.count for each in operators if each.is_factored)
    factored += problem.sums.operator.count if problem.sums else 0
    return rows * rank <= _DIRECT_IF_LIGHT and factored * rows * rank <= _NUMBERS_IN_J


def crawls(problem: Problem, rank: int) -> bool:
    """Whether it is fibres: too many for a direct solve, and too bare for conjugate gradients."""
    return problem.is_bare(rank) and not solves_directly(problem, sum(problem.shape), rank)


class NormalEquations(ABC):
    """The normal equations at a point. `mean_diagonal`, that of JᵀJ, is the scale for every shift.

    Where a mask `free` is given, the unknowns outside it are held at zero.
    """

    mean_diagonal: float

    @staticmethod
    def at(point: Point) -> "NormalEquations":
        return _Direct(point) if solves_directly(point.problem, *point.table.shape) else _Iterative(point)

    @abstractmethod
    def iterates(
        self, shift: float, target: Floats, free: Mask | None = None
    ) -> Iterator[tuple[Floats, float]]:
        """Ever better solutions, each with the share of the residual that it leaves.

        Raises LinAlgError when the shift is too small to outweigh rounding.
        """

    def solve(self, shift: float, target: Floats, free: Mask | None = None) -> Floats:
        """A solution that is good enough for one step of a nonlinear fit."""
        best = np.zeros_like(target)
        for solution, left in islice(self.iterates(shift, target, free), _MAX_ITERATIONS):
            best = solution
            if left <= _REDUCTION:
                break
        return best


class _Direct(NormalEquations):
    def __init__(self, point: Point) -> None:
        problem, size = point.problem, point.table.size
        work = 0 if problem.separates_rows else problem.count * size**2 // 50
        self._matrix = gram(point.designs, range(len(problem.terms)), size, work)
        self.mean_diagonal = float(self._matrix.trace()) / size

    def iterates(
        self, shift: float, target: Floats, free: Mask | None = None
    ) -> Iterator[tuple[Floats, float]]:
        shifted = self._matrix.copy()
        if free is not None:
            shifted[~free.ravel()] = shifted[:, ~free.ravel()] = 0.0
            target = target * free
        shifted.flat[:: len(shifted) + 1] += shift
        # The transpose is the same matrix, in the memory order that LAPACK factors in place.
        factor = cho_factor(shifted.T, lower=True, overwrite_a=True, check_finite=False)
        yield cho_solve(factor, target.ravel(), check_finite=False).reshape(target.shape), 0.0


class _Iterative(NormalEquations):
    """Conjugate gradients, preconditioned by each row's own normal matrix and by a coarse copy.

    SciPy's `cg` cannot hand out its iterates with their preconditioned residual, which callers stop on.
    """

    def __init__(self, point: Point) -> None:
        self._point, self._grams = point, point.row_grams()
        self._coarse = Coarse.at(point, self._grams)
        self.mean_diagonal = float(np.einsum("iaa->", self._grams)) / point.table.size

    def _preconditioner(self, shift: float) -> Callable[[Floats], Floats]:
        by_row = partial(kernels.solve_blocks, kernels.factor_blocks(self._grams, shift))
        if self._coarse is None:
            return by_row
        together = self._coarse.correction(shift)
        return lambda residual: by_row(residual) + together(residual)

    def _within(self, free: Mask, shift: float) -> Callable[[Floats], Floats]:
        factors = kernels.factor_blocks(self._grams * (free[:, :, None] & free[:, None, :]), shift)
        return lambda residual: kernels.solve_blocks(factors, residual * free)

    def iterates(
        self, shift: float, target: Floats, free: Mask | None = None
    ) -> Iterator[tuple[Floats, float]]:
        precondition = self._preconditioner(shift) if free is None else self._within(free, shift)
        solution, residual = np.zeros_like(target), target.copy()
        direction = precondition(residual)
        size = first_size = float(np.vdot(residual, direction))
        while size > _SPENT * first_size:
            image = self._point.normal_times(direction) + shift * direction
            length = size / np.vdot(direction, image)
            solution = solution + length * direction
            residual -= length * image
            preconditioned = precondition(residual)
            size, previous = float(np.vdot(residual, preconditioned)), size
            yield solution, float(np.sqrt(max(size, 0.0) / first_size))
            direction = preconditioned + size / previous * direction
