"""A first guess at each mode's subspace, from the back-projected measurements."""

from collections.abc import Callable, Sequence
from math import prod

import numpy as np
from scipy.linalg.lapack import dpotrf, dtrtri

from trecs_core.base.arrays import Floats, joint_norm
from trecs_core.base.threads import parallel_map
from trecs_core.measurements.operators.sampling import Sampling
from trecs_core.problem.contractions import is_contractions, separates_rows
from trecs_core.problem.coverage import is_dense
from trecs_core.problem.problem import Problem
from trecs_core.problem.terms import Cells, Contraction, Sums, Term

# A start need not be accurate. The spare columns absorb the negative eigenvalues that dropping the
# diagonal brings, which would otherwise crowd out wanted directions.
_ITERATIONS, _ITERATIONS_IF_DENSE = 5, 2
_SPARE_COLUMNS = 6
# In slices with under this many samples per index, the leading directions follow a few large values, and
# stand out less. So the values are cut off at a quantile of their sizes, and the iteration runs for longer.
_THIN, _CLIPPED_AT, _ITERATIONS_IF_THIN = 20, 0.3, 50

# The product with Y Yᵀ, where Y is a term's back-projection with a row per index; and its diagonal's bias.
_Square = tuple[Callable[[Floats], Floats], Floats]

# The Gram matrix squares the condition number, so this leaves Q orthonormal to about ten digits.
_WELL_CONDITIONED = 1e3


def leading_subspaces(
    problem: Problem, modes: Sequence[int], rank: int, random: np.random.Generator
) -> dict[int, Floats]:
    """For each mode, `rank` orthonormal columns that roughly span its factor, or as many as fit."""
    starts = {k: random.standard_normal((problem.shape[k], rank + _SPARE_COLUMNS)) for k in modes}
    iterations = _ITERATIONS_IF_DENSE if is_dense(problem, rank) else _ITERATIONS
    are_slices = separates_rows(problem) and is_contractions(problem)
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
    terms = [each.spread(each.values) if isinstance(each, Sums) else each for each in problem.terms]
    found = [_of_contraction(each, mode) for each in problem.contractions if mode in each.modes]
    found += [_of_cells(each, mode) for each in terms if isinstance(each, Cells)]
    if not found:
        return np.linalg.qr(columns)[0]
    squares, bias = [square for square, _ in found], np.sum([bias for _, bias in found], axis=0)[:, None]
    columns = columns[:, : len(columns)]
    for _ in range(iterations if len(columns) > columns.shape[1] else 1):
        basis = orthonormalised(columns)[0]
        columns = sum((square(basis) for square in squares), -bias * basis)
    return basis @ np.linalg.eigh(basis.T @ columns)[1][:, ::-1]


def _of_contraction(term: Contraction, mode: int) -> _Square:
    own, other = (term.seen_from(each) for each in sorted(term.modes, key=lambda each: each != mode))
    values = term.squared_weights * term.values
    if not isinstance(own, Sampling):
        matrix = own.adjoint(values)
        return lambda basis: matrix @ (matrix.T @ basis), np.zeros(len(matrix))
    bias = _bias(own.touches(values**2), own.count / prod(own.shape))
    return lambda basis: own.adjoint_times(values, other.adjoint_times(values, basis)), bias


def _of_cells(term: Cells, mode: int) -> _Square:
    """Y is the unfolding, without any columns that would outnumber the cells."""
    operator, values = term.operator, term.back_projected
    rows, cols = operator.runs.row_major([mode]), operator.runs.lines([mode])
    ones = operator.products([np.ones((length, 1)) for length in operator.shape])
    squares = ones.gradient(lambda part: values(part) ** 2, mode)[:, 0]
    bias = _bias(squares, operator.count / (rows.size * cols.size))
    return lambda basis: operator.moved(values, operator.moved(values, basis, rows, cols), cols, rows), bias


def _bias(diagonal: Floats, share: float) -> Floats:
    """The excess on the diagonal of Y Yᵀ, which sampling a share p shrinks by p there and p² elsewhere."""
    return max(1 - share, 0.0) * diagonal


def orthonormalised(matrix: Floats) -> tuple[Floats, Floats]:
    """Q and R; by Cholesky QR, which is much quicker, if the columns are far from dependent."""
    triangle, failed = dpotrf(matrix.T @ matrix)
    if not failed:
        inverse = dtrtri(triangle)[0]
        if joint_norm([triangle]) * joint_norm([inverse]) < _WELL_CONDITIONED:
            return matrix @ inverse, triangle
    return np.linalg.qr(matrix)
