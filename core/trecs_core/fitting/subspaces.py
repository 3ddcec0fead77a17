"""A first guess at each mode's subspace, from the back-projected measurements."""

from collections.abc import Callable, Sequence

import numpy as np
from scipy import sparse

from trecs_core.base.arrays import Floats
from trecs_core.base.threads import parallel_map
from trecs_core.fitting.orthonormal import orthonormalised
from trecs_core.measurements.operators.base import Matrix
from trecs_core.measurements.operators.sampling import Sampling
from trecs_core.problem.problem import Problem
from trecs_core.problem.terms import Contraction, Term

# A start need not be accurate. The spare columns absorb the negative eigenvalues that dropping the
# diagonal brings, which would otherwise crowd out wanted directions.
_ITERATIONS = 5
_SPARE_COLUMNS = 6
# In slices with under this many samples per index, the leading directions follow a few large values, and
# stand out less. So the values are cut off at a quantile of their sizes, and the iteration runs for longer.
_THIN, _CLIPPED_AT, _ITERATIONS_IF_THIN = 20, 0.3, 50


def leading_subspaces(
    problem: Problem, modes: Sequence[int], rank: int, random: np.random.Generator
) -> dict[int, Floats]:
    """For each mode, `rank` orthonormal columns that roughly span its factor, or as many as fit."""
    starts = {k: random.standard_normal((problem.shape[k], rank + _SPARE_COLUMNS)) for k in modes}
    iterations = _ITERATIONS
    are_slices = problem.separates_rows and problem.is_contractions
    if are_slices and problem.count < _THIN * sum(problem.shape[mode] for mode in modes):
        problem, iterations = problem.changed(values=_clipped), _ITERATIONS_IF_THIN
    work = problem.count * rank * iterations
    bases = parallel_map(
        lambda mode: _leading(problem, mode, starts[mode], iterations)[:, :rank], modes, work
    )
    return dict(zip(modes, bases, strict=True))


def _clipped(term: Term) -> Floats:
    sizes = np.abs(term.values[term.values != 0])
    limit = np.quantile(sizes, _CLIPPED_AT) if len(sizes) else 0.0
    return np.clip(term.values, -limit, limit)


def _leading(problem: Problem, mode: int, columns: Floats, iterations: int) -> Floats:
    """The leading eigenvectors of Σ Y Yᵀ − its sampling bias, by subspace iteration."""
    spread = [(term, matrix) for term in problem.terms if (matrix := term.back_projection(mode)) is not None]
    if not spread:
        return np.linalg.qr(columns)[0]
    bias = np.sum([_diagonal_bias(matrix) for _, matrix in spread], axis=0)[:, None]
    squares = [_square(term, matrix, mode) for term, matrix in spread]
    for _ in range(iterations):
        basis = orthonormalised(columns)[0]
        columns = sum((square(basis) for square in squares), -bias * basis)
    return basis @ np.linalg.eigh(basis.T @ columns)[1][:, ::-1]


def _square(term: Term, matrix: Matrix, mode: int) -> Callable[[Floats], Floats]:
    """The product with Y Yᵀ, where Y is the term's back-projection."""
    if not (isinstance(term, Contraction) and isinstance(term.operator, Sampling)):
        transposed = matrix.T
        return lambda basis: matrix @ (transposed @ basis)
    own, other = (term.seen_from(each) for each in sorted(term.modes, key=lambda each: each != mode))
    values = term.squared_weights * term.values
    return lambda basis: own.adjoint_times(values, other.adjoint_times(values, basis))


def _diagonal_bias(matrix: Matrix) -> Floats:
    """The excess on the diagonal of Y Yᵀ, which sampling a share p shrinks by p there and p² elsewhere."""
    if not sparse.issparse(matrix):
        return np.zeros(len(matrix))
    share = min(1.0, matrix.nnz / (matrix.shape[0] * matrix.shape[1]))
    return (1 - share) * matrix.power(2).sum(axis=1)
