"""Dense arrays of any real type, and `.npy` and `.npz` files. Nothing is unpickled."""

from io import BytesIO
from math import prod
from typing import Any
from zipfile import ZipFile

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from trecs_core.base.checks import MAX_ORDER
from trecs_service.formats.contents import Array
from trecs_service.formats.gaps import count_gaps
from trecs_service.formats.numbers import finite_or_gap
from trecs_service.formats.reading import Reading, counted, damage_refused, refusal, sized
from trecs_service.formats.unpacking import members_of

_NOT_REAL = {
    "c": "complex numbers",
    "O": "Python objects, which are never unpickled",
    "V": "records; save them as CSV or Parquet",
    "U": "text",
    "S": "text",
}


def real_or_described(array: NDArray[Any]) -> NDArray[Any] | str:
    return array if array.dtype.kind in "biuf" else described(array.dtype)


def array_of(array: NDArray[Any], reading: Reading) -> Array:
    if not 2 <= array.ndim <= MAX_ORDER:
        raise refusal(f"the array is {sized(array.shape)}, and a tensor needs 2 to {MAX_ORDER} modes")
    reading.check_shape(array.shape)
    if (shape := reading.honour("shape").shape) is not None and tuple(shape) != array.shape:
        raise refusal(f"is {sized(shape)}, but the file's array is {sized(array.shape)}", "shape")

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


def npy_array(data: bytes) -> NDArray[Any] | str:
    """The array, or what it holds in place of numbers. Its header is not trusted to size the memory."""
    file = BytesIO(data)
    with damage_refused("a .npy file"):
        is_first_version = npy.read_magic(file) == (1, 0)
        read_header = npy.read_array_header_1_0 if is_first_version else npy.read_array_header_2_0
        shape, by_columns, dtype = read_header(file)
        if dtype.kind not in "biuf":
            return described(dtype)
        if (needed := prod(shape) * dtype.itemsize) != (found := len(data) - file.tell()):
            cause = "cut short" if found < needed else "several arrays end to end; save them with numpy.savez"
            raise refusal(
                f"its array of {sized(shape)} takes {needed:,} bytes, but {found:,} follow. It is {cause}"
            )
        return np.frombuffer(data, dtype, offset=file.tell()).reshape(shape, order="F" if by_columns else "C")


def described(dtype: np.dtype[Any]) -> str:
    return _NOT_REAL.get(dtype.kind, f"values of type {dtype.name}")
