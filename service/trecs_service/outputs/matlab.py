"""Writing a MAT-file of level 5, with matrices, text and cell arrays.

SciPy's `savemat` writes text only as UTF-8, with its length in characters. Octave takes that length for
bytes, and cuts off the rest. So text is written here in an encoding that has one unit for each character.
"""

import struct
from collections.abc import Mapping, Sequence

from trecs_core.base.arrays import Floats

# A sequence is a cell array of one column.
Value = Floats | str | Sequence["Value"]

# A description, no subsystem data, the version, and the mark of little-endian numbers.
_HEADER = b"MATLAB 5.0 MAT-file, written by tensor-recovery".ljust(116) + bytes(8) + b"\x00\x01IM"
# The format's data types, and its classes of arrays.
_MI_INT8 = 1
_MI_INT32 = 5
_MI_UINT32 = 6
_MI_DOUBLE = 9
_MI_MATRIX = 14
_MI_UTF16 = 17
_MI_UTF32 = 18
_MX_CELL = 1
_MX_CHAR = 4
_MX_DOUBLE = 6


def mat_file(variables: Mapping[str, Value]) -> bytes:
    return b"".join([_HEADER, *(_array(value, name) for name, value in variables.items())])


def _array(value: Value, name: str = "") -> bytes:
    if isinstance(value, str):
        kind, shape, content = _MX_CHAR, (1 if value else 0, len(value)), _text(value)
    elif isinstance(value, Sequence):
        kind, shape, content = _MX_CELL, (len(value), 1), b"".join(map(_array, value))
    else:
        numbers = value.astype("<f8", copy=False).tobytes("F")
        kind, shape, content = _MX_DOUBLE, value.shape, _element(_MI_DOUBLE, numbers)
    flags = _element(_MI_UINT32, struct.pack("<II", kind, 0))
    dimensions = _element(_MI_INT32, struct.pack("<ii", *shape))
    return _element(_MI_MATRIX, flags + dimensions + _element(_MI_INT8, name.encode()) + content)


def _text(text: str) -> bytes:
    """UTF-16, as MATLAB holds text, unless that takes a surrogate pair: Octave counts two, and SciPy one."""
    units = text.encode("utf-16-le")
    if len(units) == 2 * len(text):
        return _element(_MI_UTF16, units)
    return _element(_MI_UTF32, text.encode("utf-32-le"))


def _element(data_type: int, content: bytes) -> bytes:
    return struct.pack("<II", data_type, len(content)) + content + bytes(-len(content) % 8)
