"""MATLAB's files from version 5 to version 7."""

import struct
import warnings
import zlib
from io import BytesIO
from typing import Any

import numpy as np
import scipy

from trecs_service.formats.arrays.dense import real_or_described
from trecs_service.formats.arrays.variables import MAX_DEPTH, Sparse
from trecs_service.formats.reading import Reading, damage_refused

HEADER_BYTES = 128
OPAQUE = "a MATLAB object such as a table; save it with writetable, or as a plain array"
_TAG_BYTES, _COMPRESSED = 8, 15
_CHUNK_BYTES = 2**14  # which unpack to 17 MB at most


def mat5_variables(data: bytes, reading: Reading) -> dict[str, Any]:
    with damage_refused("a MATLAB file"), warnings.catch_warnings(action="ignore"):
        _check_unpacked_size(memoryview(data), reading)
        loaded = scipy.io.loadmat(BytesIO(data), spmatrix=False)
        return {name: _node(each, 0) for name, each in loaded.items() if not name.startswith("__")}


def _check_unpacked_size(data: memoryview, reading: Reading) -> None:
    """From version 7, each variable is compressed on its own."""
    tag = struct.Struct("<II" if bytes(data[HEADER_BYTES - 2 : HEADER_BYTES]) == b"IM" else ">II")
    start, total = HEADER_BYTES, 0
    while start + _TAG_BYTES <= len(data):
        kind, size = tag.unpack_from(data, start)
        element = data[start + _TAG_BYTES :][:size]
        start += _TAG_BYTES + size
        stream = zlib.decompressobj()
        for offset in range(0, len(element), _CHUNK_BYTES):
            chunk = element[offset : offset + _CHUNK_BYTES]
            total += len(stream.decompress(chunk) if kind == _COMPRESSED else chunk)
            reading.check_size(total)


def _node(value: Any, depth: int) -> Any:
    if scipy.sparse.issparse(value):
        matrix = value.tocoo()
        values = real_or_described(matrix.data)
        return (
            values
            if isinstance(values, str)
            else Sparse(np.column_stack(matrix.coords), values, matrix.shape, 0)
        )
    if isinstance(value, scipy.io.matlab.MatlabOpaque) or not isinstance(value, np.ndarray):
        return OPAQUE
    if value.dtype.names is None:
        return "a cell array" if value.dtype.kind == "O" else real_or_described(np.asarray(value))
    if value.size != 1 or depth == MAX_DEPTH:
        return "an array of structs"
    return {name: _node(value[name].item(), depth + 1) for name in value.dtype.names}
