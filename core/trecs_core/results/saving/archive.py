"""JSON documents that hold arrays, as bytes. Nothing is pickled.

An archive is an `.npz` file with four arrays: `format`; `document`, the JSON as UTF-8; and `floats`
and `integers`, which hold the document's arrays end to end. In the JSON an array is
{"$array": pool, "start": offset, "shape": [...]}.
"""

import json
from io import BytesIO
from math import prod
from typing import Any
from zipfile import ZipFile

import numpy as np

from trecs_core.base.errors import NewerFormatError

FORMAT = 1
_POOLS = ("floats", "integers")


def pack(document: Any, narrow: bool = False, beside: dict[str, Any] | None = None) -> bytes:
    """If `narrow`, integers are kept, and come back, in the smallest signed type that holds them all.

    `beside` has further arrays for the file, by their names.
    """
    parts: dict[str, list[Any]] = {pool: [] for pool in _POOLS}
    filled = dict.fromkeys(_POOLS, 0)

    def set_aside(array: Any) -> dict[str, Any]:
        pool = "floats" if array.dtype.kind == "f" else "integers"
        parts[pool].append(array)
        filled[pool] += array.size
        return {"$array": pool, "start": filled[pool] - array.size, "shape": array.shape}

    text = np.frombuffer(json.dumps(document, default=set_aside, allow_nan=False).encode(), np.uint8)
    np.savez(file := BytesIO(), allow_pickle=False, **(beside or {}), format=np.array(FORMAT), document=text)
    integers = _narrowest(parts["integers"]) if narrow else "<i8"
    # Part by part: joining them first would take as much memory again, and most of the time.
    with ZipFile(file, "a") as archive:
        for pool, dtype in zip(_POOLS, ("<f8", integers), strict=True):
            with archive.open(f"{pool}.npy", "w", force_zip64=True) as member:
                header = {"descr": dtype, "fortran_order": False, "shape": (filled[pool],)}
                np.lib.format.write_array_header_1_0(member, header)
                for array in parts[pool]:
                    member.write(array.ravel().astype(dtype, copy=False).data)
    return file.getvalue()


def _narrowest(arrays: list[Any]) -> str:
    largest = max((max(int(each.max()), -int(each.min())) for each in arrays if each.size), default=0)
    return next((dtype for dtype in ("<i2", "<i4") if largest <= np.iinfo(dtype).max), "<i8")


def unpack(data: bytes) -> Any:
    with np.load(BytesIO(data), allow_pickle=False) as file:
        return document_in(file)


def document_in(file: Any) -> Any:
    """That of an open `.npz`."""
    if (found := int(file["format"])) > FORMAT:
        raise NewerFormatError(found, FORMAT)
    text, pools = file["document"].tobytes(), {pool: file[pool] for pool in _POOLS}

    def restore(node: dict[str, Any]) -> Any:
        if "$array" not in node:
            return node
        return pools[node["$array"]][node["start"] :][: prod(node["shape"])].reshape(node["shape"])

    return json.loads(text, object_hook=restore)
