"""Matrices whose rows are a whole number of vectors."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from trecs_core.base.arrays import Floats

Array = NDArray[Any]  # in either precision

# A vector has four doubles, or sixteen singles, which are a cache line.
LANES, LINE = 4, 16
_WORTH_ALIGNING = 2000  # numbers: for fewer, finding the address costs more than aligned loads save


def zeros(rows: int, least_width: int, dtype: type = np.float64) -> Array:
    """A matrix that `load` and `store` can work on."""
    lanes = LINE if dtype is np.float32 else LANES
    width = max(-(-least_width // lanes), 1) * lanes
    if rows * width < _WORTH_ALIGNING:
        return np.zeros((rows, width), dtype)
    memory: Array = np.zeros(rows * width + lanes, dtype)
    address = memory.__array_interface__["data"][0]
    first = -address // memory.itemsize % lanes  # so that no load straddles two cache lines
    return memory[first : first + rows * width].reshape(rows, width)


def padded(matrix: Floats, spare: int = 0) -> Floats:
    """A copy with at least `spare` zero columns added, up to the multiple of LANES that `load` relies on."""
    out = zeros(len(matrix), matrix.shape[1] + spare)
    out[:, : matrix.shape[1]] = matrix
    return out


def packed(array: Floats) -> Floats:
    """The array in the one layout that kernels take."""
    return np.require(array, np.float64, ["C", "W"])
