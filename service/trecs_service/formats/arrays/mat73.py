"""MATLAB's files of version 7.3, which are HDF5 with the modes in reverse order."""

from io import BytesIO
from typing import Any

import h5py
import numpy as np

from trecs_service.formats.arrays.hdf5 import Walk
from trecs_service.formats.arrays.mat5 import OPAQUE
from trecs_service.formats.arrays.variables import MAX_DEPTH, Sparse
from trecs_service.formats.reading import Reading, damage_refused

_OTHER_CLASSES = {b"char": "text", b"cell": "a cell array", b"function_handle": "a function"}
_OPAQUE_OBJECT = 3


def mat73_variables(data: bytes, reading: Reading) -> dict[str, Any]:
    with damage_refused("a MATLAB 7.3 file"), h5py.File(BytesIO(data), "r") as file:
        return _MatlabWalk(reading).members(file, 0)


class _MatlabWalk(Walk):
    def node(self, node: Any, depth: int) -> Any:
        if (kind := node.attrs.get("MATLAB_class")) in _OTHER_CLASSES:
            return _OTHER_CLASSES[kind]
        if node.attrs.get("MATLAB_object_decode") == _OPAQUE_OBJECT:
            return OPAQUE
        if isinstance(node, h5py.Dataset):
            return self._array(node)
        if depth == MAX_DEPTH:
            return "a struct"
        members = self.members(node, depth + 1)
        return (
            _sparse(members, int(node.attrs["MATLAB_sparse"])) if "MATLAB_sparse" in node.attrs else members
        )

    def _array(self, dataset: Any) -> Any:
        if dataset.attrs.get("MATLAB_empty"):
            return np.zeros((0, 0))
        if dataset.dtype.kind not in "biuf":
            return "complex numbers" if dataset.dtype.names == ("real", "imag") else "an array of structs"
        return values if isinstance(values := self.values(dataset), str) else values.T


def _sparse(members: dict[str, Any], height: int) -> Sparse | str:
    """Compressed by columns: `jc` says where each column starts in `ir` and `data`."""
    if isinstance(values := members.get("data", "an empty sparse matrix"), str):
        return values
    starts = members["jc"].ravel().astype(np.int64)
    columns = np.searchsorted(starts, np.arange(values.size), side="right") - 1
    indices = np.column_stack([members["ir"].ravel().astype(np.int64), columns])
    return Sparse(indices, values.ravel(), (height, len(starts) - 1), 0)
