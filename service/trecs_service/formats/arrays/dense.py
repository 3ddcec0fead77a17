"""Dense arrays of any real type, and `.npy` and `.npz` files. Nothing is unpickled."""

from io import BytesIO
from typing import Any
from zipfile import ZipFile

import numpy as np
from numpy.typing import NDArray

from trecs_core.base.checks import MAX_ORDER
from trecs_service.formats.arrays.npy import described, npy_array
from trecs_service.formats.contents import Array
from trecs_service.formats.gaps import count_gaps
from trecs_service.formats.numbers import finite_or_gap
from trecs_service.formats.reading import Reading, counted, damage_refused, refusal, sized
from trecs_service.formats.unpacking import members_of


def real_or_described(array: NDArray[Any]) -> NDArray[Any] | str:
    return array if array.dtype.kind in "biuf" else described(array.dtype)


def array_of(array: NDArray[Any], reading: Reading) -> Array:
    if not 2 <= array.ndim <= MAX_ORDER:
        raise refusal(f"the array is {sized(array.shape)}, and a tensor needs 2 to {MAX_ORDER} modes")
    reading.check_shape(array.shape)
    if (shape := reading.honour("shape").shape) is not None and tuple(shape) not in (
        array.shape,
        reading.model_shape,
    ):
        raise refusal(f"is {sized(shape)}, but the file's array is {sized(array.shape)}", "shape")
    if reading.fields.missing is None:  # before each cell takes eight bytes
        gaps = np.count_nonzero(np.isnan(array)) if array.dtype.kind == "f" else 0
        reading.check_job(array.shape, array.size - int(gaps))

    def place(position: int) -> str:
        return f"the cell at {[int(k) for k in np.unravel_index(position, array.shape)]}, counted from 0,"

    values = finite_or_gap(array, place, reading)
    reading.facts["shape"] = list(array.shape)
    count_gaps(values, reading)
    if reading.fields.missing is None and (zeros := int((values == 0).sum())):
        reading.notes.append(
            f"Took 0 as a measured value in {counted(zeros, 'cell')}. If it marks a gap, give `missing` as 0."
        )
    return Array(values, array)


def read_npy(data: bytes, reading: Reading) -> Array:
    reading.facts["format"] = "npy"
    if isinstance(array := npy_array(data), str):
        raise refusal(f"the array holds {array}. It needs real numbers, with NaN for gaps")
    return array_of(array, reading)


def npz_variables(data: bytes) -> dict[str, Any]:
    with damage_refused("an .npz file"), ZipFile(BytesIO(data)) as archive:
        return {
            each.filename.removesuffix(".npy"): npy_array(archive.read(each)) for each in members_of(data)
        }
