"""The two ways to solve a positive definite system of normal equations."""

from collections.abc import Callable, Iterator
from itertools import islice

import numpy as np
from scipy.linalg.lapack import dpotrf, dpotrs

from trecs_core.base.arrays import Floats

LinearMap = Callable[[Floats], Floats]

_SPENT = 1e-40  # of the squared residual: only rounding is left, and soon it would underflow


def cholesky_solver(matrix: Floats) -> LinearMap:
    """The inverse of the matrix, for unknowns of any shape. It may overwrite the lower triangle.

    Raises LinAlgError when rounding leaves the matrix indefinite.
    """
    factor, failed = dpotrf(matrix, lower=True, clean=False, overwrite_a=True)
    if failed:
        raise np.linalg.LinAlgError("the normal matrix is not positive definite")
    return lambda target: dpotrs(factor, target.reshape(len(factor), -1), lower=True)[0].reshape(target.shape)


def conjugate_gradients(
    times: LinearMap, precondition: LinearMap, target: Floats
) -> Iterator[tuple[Floats, float]]:
    """Ever better solutions, each with the share of the preconditioned residual that it leaves.

    SciPy's `cg` cannot hand out its iterates with that share, which callers stop on.
    """
    solution, residual = np.zeros_like(target), target.copy()
    direction = precondition(residual)
    size = first_size = float(np.vdot(residual, direction))
    while size > _SPENT * first_size:
        image = times(direction)
        length = size / np.vdot(direction, image)
        solution = solution + length * direction
        residual -= length * image
        preconditioned = precondition(residual)
        size, previous = float(np.vdot(residual, preconditioned)), size
        yield solution, float(np.sqrt(max(size, 0.0) / first_size))
        direction = preconditioned + size / previous * direction


def first_within(iterates: Iterator[tuple[Floats, float]], share: float, most: int) -> Floats | float:
    """The first solution that leaves at most this share, or else the last of `most`; or 0."""
    best: Floats | float = 0.0
    for best, left in islice(iterates, most):  # noqa: B007
        if left <= share:
            break
    return best
