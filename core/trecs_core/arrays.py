"""Names for the array types, and the few array helpers that every part uses."""

from collections.abc import Iterable
from math import sqrt

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.int64]
Shape = tuple[int, ...]
Pair = tuple[int, int]


def joint_norm(parts: Iterable[Floats]) -> float:
    """The Euclidean norm of all the parts laid end to end."""
    return sqrt(sum(float(np.vdot(part, part)) for part in parts))


def unit_columns(matrix: Floats) -> tuple[Floats, Floats]:
    """The matrix with columns of unit length, and the lengths they had. A zero column stays zero."""
    lengths = np.linalg.norm(matrix, axis=0)
    return matrix / np.where(lengths > 0, lengths, 1.0), lengths


def triangle_of(matrix: Floats) -> Floats:
    """R of the QR decomposition: the smallest matrix with the same Gram matrix."""
    return np.asarray(np.linalg.qr(matrix, mode="r"))
