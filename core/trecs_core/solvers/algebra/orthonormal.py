"""The QR decomposition that each sweep takes of each basis."""

import numpy as np
from scipy.linalg.lapack import dpotrf, dtrtri

from trecs_core.base.arrays import Floats, joint_norm

# The Gram matrix squares the condition number, so this leaves Q orthonormal to about ten digits.
_WELL_CONDITIONED = 1e3


def orthonormalised(matrix: Floats) -> tuple[Floats, Floats]:
    """Q and R; by Cholesky QR, which is much quicker, if the columns are far from dependent."""
    triangle, failed = dpotrf(matrix.T @ matrix)
    if not failed:
        inverse = dtrtri(triangle)[0]
        if joint_norm([triangle]) * joint_norm([inverse]) < _WELL_CONDITIONED:
            return matrix @ inverse, triangle
    return np.linalg.qr(matrix)
