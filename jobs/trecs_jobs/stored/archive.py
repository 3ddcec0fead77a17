"""JSON documents that hold arrays, as bytes. Nothing is pickled.

An archive is an `.npz` file with four arrays: `format`; `document`, the JSON as UTF-8; and `floats`
and `integers`, which hold the document's arrays end to end. In the JSON an array is
{"$array": pool, "start": offset, "shape": [...]}.
"""

import json
from io import BytesIO
from math import prod
from typing import Any

import numpy as np

from trecs_jobs.errors import NewerFormatError

FORMAT = 1
_POOLS = {"floats": "<f8", "integers": "<i8"}


def pack(document: Any) -> bytes:
    parts: dict[str, list[Any]] = {pool: [np.zeros(0, dtype)] for pool, dtype in _POOLS.items()}
    filled = dict.fromkeys(_POOLS, 0)

    def set_aside(array: Any) -> dict[str, Any]:
        pool = "floats" if array.dtype.kind == "f" else "integers"
        parts[pool].append(array.ravel())
        filled[pool] += array.size
        return {"$array": pool, "start": filled[pool] - array.size, "shape": array.shape}

    text = np.frombuffer(json.dumps(document, default=set_aside, allow_nan=False).encode(), np.uint8)
    pools = {pool: np.concatenate(parts[pool], dtype=dtype) for pool, dtype in _POOLS.items()}
    file = BytesIO()
    np.savez(file, allow_pickle=False, format=np.array(FORMAT), document=text, **pools)
    return file.getvalue()


def unpack(data: bytes) -> Any:
    with np.load(BytesIO(data), allow_pickle=False) as file:
        if (found := int(file["format"])) > FORMAT:
            raise NewerFormatError(found, FORMAT)
        text, pools = file["document"].tobytes(), {pool: file[pool] for pool in _POOLS}

    def restore(node: dict[str, Any]) -> Any:
        if "$array" not in node:
            return node
        return pools[node["$array"]][node["start"] :][: prod(node["shape"])].reshape(node["shape"])

    return json.loads(text, object_hook=restore)
