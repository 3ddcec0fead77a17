"""An array or a sparse tensor, made whole, as `.npy`."""

from io import BytesIO
from math import prod
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from trecs_core import Result
from trecs_core.results.queries.prediction import means
from trecs_core.results.result import served_of
from trecs_service.formats.contents import Array, Cells
from trecs_service.formats.grid import Mask, first
from trecs_service.formats.reading import TooLargeError, refusal, sized
from trecs_service.outputs.filled import NPY, Filled

_CELLS_AT_A_TIME = 2**20  # so that the indices of all gaps are never held at once
_LARGEST_EXACT_INTEGER = 2**53


def filled_array(array: Array, result: Result) -> Filled:
    stored, gaps = array.stored, np.isnan(array.values)
    if stored.dtype.kind in "iu":
        beyond = ~gaps & ((stored > _LARGEST_EXACT_INTEGER) | (stored < -_LARGEST_EXACT_INTEGER))
        if beyond.any():
            cell = np.argwhere(beyond)[0].tolist()
            raise refusal(f"the cell at {cell} is a whole number too large to stay as it is among doubles")
    return _filled(stored.astype(_floating(stored.dtype), order="K"), gaps, result)


def filled_cells(cells: Cells, result: Result, limit: int) -> Filled:
    """Every cell that the file leaves out is a gap."""
    dtype = _floating(cells.dtype)
    if (size := dtype.itemsize * prod(cells.shape)) > limit:
        raise TooLargeError(
            f"Filled, the tensor of {sized(cells.shape)} takes {size:,} bytes, and the limit is {limit:,} "
            "(TRECS_MAX_TENSOR_BYTES). Ask `predict` for the cells that you need."
        )
    whole, places = np.full(cells.shape, np.nan, dtype), tuple(cells.indices.T)
    whole[places] = cells.values
    if (row := first(whole[places] != cells.values)) is not None:
        raise refusal(
            f"the cell at {cells.indices[row].tolist()}, counted from 0, has two values, and an array holds "
            "one. Send the cells as a table, which keeps both rows"
        )
    return _filled(whole, np.isnan(whole), result)


def _floating(dtype: DTypeLike) -> np.dtype[Any]:
    return np.dtype(dtype if np.dtype(dtype).kind == "f" else float)


def _filled(whole: NDArray[Any], gaps: Mask, result: Result) -> Filled:
    flat, largest = gaps.ravel(), np.finfo(whole.dtype).max
    for start in range(0, flat.size, _CELLS_AT_A_TIME):
        places = np.unravel_index(start + np.flatnonzero(flat[start : start + _CELLS_AT_A_TIME]), gaps.shape)
        values = means(served_of(result), cells := np.column_stack(places))
        if (row := first(np.abs(values) > largest)) is not None:
            raise refusal(
                f"the gap at {cells[row].tolist()} would hold {values[row]:.3g}, which is too large for "
                f"{whole.dtype.name}. Save the array as float64"
            )
        whole[places] = values
    np.save(file := BytesIO(), whole, allow_pickle=False)
    return Filled(file.getvalue(), NPY, int(flat.sum()))
