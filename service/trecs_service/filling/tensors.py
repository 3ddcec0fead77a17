"""An array or a sparse tensor, made whole, as `.npy` or, with intervals, as `.npz`."""

from collections.abc import Iterable, Sequence
from io import BytesIO
from math import prod
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from trecs_core.base.arrays import Indices
from trecs_service.filling.estimates import Estimates, Filler
from trecs_service.filling.gaps import Estimator, for_array, for_cells
from trecs_service.formats.contents import Array, Cells
from trecs_service.formats.reading import TooLargeError, refusal, sized
from trecs_service.formats.tables.grid import Mask, first
from trecs_service.outputs.filled import NPY, NPZ, Filled

_CELLS_AT_A_TIME = 2**20  # so that the indices of all gaps are never held at once
_LARGEST_EXACT_INTEGER = 2**53

Batches = Iterable[tuple[Sequence[Indices], Estimates]]  # the places of some gaps, and their estimates


def filled_array(array: Array, filler: Filler) -> Filled:
    stored, gaps = array.stored, np.isnan(array.values)
    if stored.dtype.kind in "iu":
        beyond = ~gaps & ((stored > _LARGEST_EXACT_INTEGER) | (stored < -_LARGEST_EXACT_INTEGER))
        if beyond.any():
            cell = np.argwhere(beyond)[0].tolist()
            raise refusal(f"the cell at {cell} is a whole number too large to stay as it is among doubles")
    whole = stored.astype(_floating(stored.dtype), order="K")
    return filled_tensor(whole, in_batches(gaps, for_array(array.values, array.std, filler)), filler.parts)


def filled_cells(cells: Cells, filler: Filler, limit: int) -> Filled:
    """Every cell that the file leaves out is a gap."""
    if (objective := filler.result.training.objective) and objective.absent == "zero":
        raise refusal(
            "it has no gaps, since the model takes a cell that is left out for zero. For the expected "
            "values, ask `predict`, or download the model's tensor"
        )
    dtype = _floating(cells.dtype)
    if (size := len(filler.parts) * dtype.itemsize * prod(cells.shape)) > limit:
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
    estimator = for_cells(cells, filler, np.arange(cells.shape[0]))
    return filled_tensor(whole, in_batches(np.isnan(whole), estimator), filler.parts)


def _floating(dtype: DTypeLike) -> np.dtype[Any]:
    return np.dtype(dtype if np.dtype(dtype).kind == "f" else float)


def in_batches(gaps: Mask, estimator: Estimator) -> Batches:
    flat = gaps.ravel()
    batches = (
        np.unravel_index(start + np.flatnonzero(flat[start : start + _CELLS_AT_A_TIME]), gaps.shape)
        for start in range(0, flat.size, _CELLS_AT_A_TIME)
    )
    return ((at, estimator(np.column_stack(at))) for at in batches)


def filled_tensor(whole: NDArray[Any], batches: Batches, parts: Sequence[str]) -> Filled:
    arrays, counts = put(whole, batches, parts)
    if parts[1:]:
        np.savez(file := BytesIO(), allow_pickle=False, **dict(zip(parts, arrays, strict=True)))
    else:
        np.save(file := BytesIO(), whole, allow_pickle=False)
    return Filled(file.getvalue(), NPZ if parts[1:] else NPY, *counts)


def put(
    whole: NDArray[Any], batches: Batches, parts: Sequence[str]
) -> tuple[list[Any], tuple[int, int, int]]:
    """`whole` with the estimates, and any intervals, which are NaN elsewhere; and the estimates' counts."""
    arrays: list[Any] = [whole, *(np.full_like(whole, np.nan) for _ in parts[1:])]
    counts, largest = np.zeros(3, np.int64), np.finfo(whole.dtype).max
    for gaps, estimates in batches:
        places, sizes = (
            tuple(each[estimates.is_filled] for each in gaps),
            np.abs(estimates.numbers).max(axis=0),
        )
        if (row := first(sizes > largest)) is not None:
            raise refusal(
                f"the gap at {[int(each[row]) for each in places]} would hold a number of size "
                f"{sizes[row]:.3g}, which is too large for {whole.dtype.name}. Save the array as float64"
            )
        for array, numbers in zip(arrays, estimates.numbers, strict=True):
            array[places] = numbers
        counts += estimates.counts
    filled, averaged, left = counts.tolist()
    return arrays, (filled, averaged, left)
