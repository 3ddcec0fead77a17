"""A first guess at each mode's subspace, from the back-projected measurements."""

import numpy as np
from scipy import sparse

from trecs_core.arrays import Floats
from trecs_core.operators.base import Matrix
from trecs_core.problem import Problem
from trecs_core.threads import parallel_map

# A start need not be accurate. The spare columns absorb the negative eigenvalues that dropping the
# diagonal brings, which would otherwise crowd out wanted directions.
_ITERATIONS = 5
_SPARE_COLUMNS = 6


def leading_subspaces(problem: Problem, rank: int, random: np.random.Generator) -> dict[int, Floats]:
    """For each mode, `rank` orthonormal columns that roughly span its factor."""
    starts = {k: random.standard_normal((problem.shape[k], rank + _SPARE_COLUMNS)) for k in problem.modes}
    work = problem.count * rank * _ITERATIONS
    bases = parallel_map(lambda mode: _leading(problem, mode, rank, starts[mode]), problem.modes, work)
    return dict(zip(problem.modes, bases, strict=True))


def _leading(problem: Problem, mode: int, rank: int, columns: Floats) -> Floats:
    """The leading eigenvectors of Σ Y Yᵀ − its sampling bias, by subspace iteration."""
    touching = [problem.contractions[position] for position in problem.touching(mode)]
    spread = [each.seen_from(mode).adjoint(each.weights**2 * each.values) for each in touching]
    bias = np.sum([_diagonal_bias(matrix) for matrix in spread], axis=0)[:, None]
    for _ in range(_ITERATIONS):
        basis = np.linalg.qr(columns)[0]
        columns = sum((matrix @ (matrix.T @ basis) for matrix in spread), -bias * basis)
    return basis @ np.linalg.eigh(basis.T @ columns)[1][:, ::-1][:, :rank]


def _diagonal_bias(matrix: Matrix) -> Floats:
    """With a share p of cells sampled, Y Yᵀ shrinks by p² off its diagonal but only by p on it."""
    if not sparse.issparse(matrix):
        return np.zeros(len(matrix))
    share = min(1.0, matrix.nnz / (matrix.shape[0] * matrix.shape[1]))
    return (1 - share) * matrix.power(2).sum(axis=1)
