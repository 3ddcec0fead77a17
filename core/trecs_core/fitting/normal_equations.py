"""Solving (JᵀJ + shift · I) x = b: directly when that is affordable, else without forming anything."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from functools import partial
from itertools import islice

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from trecs_core import kernels
from trecs_core.arrays import Floats
from trecs_core.fitting.coarse import Coarse
from trecs_core.fitting.gram import gram
from trecs_core.fitting.point import Point
from trecs_core.problem import Problem

# The most unknowns for a direct solve. Products with J are cheap for samples, so iterating wins early;
# for other operators each product is a pass over far more numbers than JᵀJ has.
_DIRECT_FOR_SAMPLES = 1200
_DIRECT_FOR_OTHERS = 5000

# An iterative solve ends when its preconditioned residual has fallen by this much, or at this many
# iterations. The next outer step corrects what is left.
_REDUCTION = 0.03
_MAX_ITERATIONS = 60


def solves_directly(problem: Problem, unknowns: int) -> bool:
    return unknowns <= (_DIRECT_FOR_SAMPLES if problem.separates_rows else _DIRECT_FOR_OTHERS)


class NormalEquations(ABC):
    """`mean_diagonal` is that of JᵀJ: the scale for every shift."""

    mean_diagonal: float

    @staticmethod
    def at(point: Point) -> "NormalEquations":
        return _Direct(point) if solves_directly(point.problem, point.table.size) else _Iterative(point)

    @abstractmethod
    def iterates(self, shift: float, target: Floats) -> Iterator[tuple[Floats, float]]:
        """Ever better solutions, each with the share of the residual that it leaves.

        Raises LinAlgError when the shift is too small to outweigh rounding.
        """

    def solve(self, shift: float, target: Floats) -> Floats:
        """A solution that is good enough for one step of a nonlinear fit."""
        best = np.zeros_like(target)
        for solution, left in islice(self.iterates(shift, target), _MAX_ITERATIONS):
            best = solution
            if left <= _REDUCTION:
                break
        return best


class _Direct(NormalEquations):
    def __init__(self, point: Point) -> None:
        problem, size = point.problem, point.table.size
        work = 0 if problem.separates_rows else problem.count * size**2 // 50
        self._matrix = gram(point.designs, range(len(problem.contractions)), size, work)
        self.mean_diagonal = float(self._matrix.trace()) / size

    def iterates(self, shift: float, target: Floats) -> Iterator[tuple[Floats, float]]:
        shifted = self._matrix.copy()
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
        self._coarse = Coarse(point) if Coarse.suits(point) else None
        self.mean_diagonal = float(np.einsum("iaa->", self._grams)) / point.table.size

    def _preconditioner(self, shift: float) -> Callable[[Floats], Floats]:
        by_row = partial(kernels.solve_blocks, kernels.factor_blocks(self._grams, shift))
        if self._coarse is None:
            return by_row
        together = self._coarse.solver(shift)
        return lambda residual: by_row(residual) + together(residual)

    def iterates(self, shift: float, target: Floats) -> Iterator[tuple[Floats, float]]:
        precondition = self._preconditioner(shift)
        solution, residual = np.zeros_like(target), target.copy()
        direction = precondition(residual)
        size = first_size = float(np.vdot(residual, direction))
        while size > 0:
            image = self._point.transposed_times(self._point.times(direction)) + shift * direction
            length = size / np.vdot(direction, image)
            solution = solution + length * direction
            residual -= length * image
            preconditioned = precondition(residual)
            size, previous = float(np.vdot(residual, preconditioned)), size
            yield solution, float(np.sqrt(max(size, 0.0) / first_size))
            direction = preconditioned + size / previous * direction
