"""SciPy's sparse matrices and arrays, from the parts that `save_npz` stores.

SciPy's own loader is not used, since its conversions trust the indices and size memory by the stated shape.
"""

from collections.abc import Callable
from io import BytesIO
from typing import Any
from zipfile import ZipFile

import numpy as np
from numpy.typing import NDArray

from trecs_core.base.checks import MAX_ORDER
from trecs_service.formats.arrays.variables import Sparse, shape_of
from trecs_service.formats.reading import Reading, damage_refused, quoted, refusal, sized

_Parts = dict[str, Any]
# An array of indices for each mode, and the values.
_Entries = tuple[list[NDArray[Any]], NDArray[Any]]
_LEAST_BYTES_PER_ENTRY = 8


def with_scipy_sparse(data: bytes, variables: _Parts, reading: Reading) -> _Parts:
    """The variables of an `.npz` file. If SciPy saved it, that is one, named `data` after its values."""
    if not (variables.keys() >= {"format", "shape", "data"} and isinstance(variables["format"], str)):
        return variables
    with damage_refused("an .npz file"), ZipFile(BytesIO(data)) as archive:
        # Three letters end the member, as bytes or as UTF-32.
        form = archive.read("format.npy").replace(b"\0", b"")[-3:].decode("latin-1")
    return {"data": sparse_of(form, variables, reading)} if form in _FORMS else variables


def sparse_of(form: str, parts: _Parts, reading: Reading) -> Sparse | str:
    """The cells that the parts store, or what they hold in place of real numbers."""
    if isinstance(parts["data"], str):
        return parts["data"]
    with damage_refused("a sparse matrix from SciPy"):
        if not 2 <= len(shape := shape_of(parts["shape"])) <= MAX_ORDER:
            raise refusal(f"the sparse array is {sized(shape)}, and a tensor needs 2 to {MAX_ORDER} modes")
        if form in ("bsr", "dia"):
            reading.check_size(_LEAST_BYTES_PER_ENTRY * int(np.count_nonzero(parts["data"])))
            reading.notes.append(f"Took each 0 as a gap, since the {form} form is padded with zeros.")
        indices, values = _FORMS[form](parts)
        return Sparse(np.column_stack(indices), values, shape, 0)


def _whole(parts: _Parts, name: str) -> NDArray[np.int64]:
    if (part := np.asarray(parts.get(name))).dtype.kind not in "iu":
        raise ValueError(f"it lacks the whole numbers of {quoted(name)}")
    return part.astype(np.int64)


def _coordinates(parts: _Parts) -> _Entries:
    indices = _whole(parts, "coords") if "coords" in parts else [_whole(parts, "row"), _whole(parts, "col")]
    return list(indices), parts["data"].ravel()


def _by_rows(parts: _Parts) -> _Entries:
    """`indptr` says where each row starts in `indices` and `data`."""
    starts, columns, values = _whole(parts, "indptr"), _whole(parts, "indices"), parts["data"]
    counts = np.diff(starts)
    if starts[0] or (counts < 0).any() or not starts[-1] <= len(columns) == len(values):
        raise ValueError("its 'indptr', 'indices' and 'data' do not agree")
    return [np.repeat(np.arange(len(counts)), counts), columns[: starts[-1]]], values[: starts[-1]]


def _by_columns(parts: _Parts) -> _Entries:
    indices, values = _by_rows(parts)
    return indices[::-1], values


def _by_blocks(parts: _Parts) -> _Entries:
    (rows, columns), blocks = _by_rows(parts)
    (_, height, width), (block, down, across) = blocks.shape, np.nonzero(blocks)
    return [rows[block] * height + down, columns[block] * width + across], blocks[block, down, across]


def _by_diagonals(parts: _Parts) -> _Entries:
    """`data[k, j]` lies in column j and row j − offsets[k], if the matrix reaches there."""
    (height, width), (diagonal, columns) = shape_of(parts["shape"]), np.nonzero(parts["data"])
    rows = columns - _whole(parts, "offsets")[diagonal]
    inside = (rows >= 0) & (rows < height) & (columns < width)
    return [rows[inside], columns[inside]], parts["data"][diagonal[inside], columns[inside]]


_FORMS: dict[str, Callable[[_Parts], _Entries]] = {
    "coo": _coordinates,
    "csr": _by_rows,
    "csc": _by_columns,
    "bsr": _by_blocks,
    "dia": _by_diagonals,
}
