"""One array in NumPy's own format. Nothing is unpickled."""

from io import BytesIO
from math import prod
from typing import Any

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from trecs_service.formats.reading import damage_refused, refusal, sized

_NOT_REAL = {
    "c": "complex numbers",
    "O": "Python objects, which are never unpickled",
    "V": "records; save them as CSV or Parquet",
    "U": "text",
    "S": "text",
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
