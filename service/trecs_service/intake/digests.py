"""What a request is, however its JSON was written."""

import hashlib
import json
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel
from pydantic_core import to_json

_ITEMS_AT_A_TIME = 5000  # so that no copy of a long list is held


def digest_of(*request: Any, is_binary: bool = False) -> str:
    """Of a name for the route, and the parsed body.

    An array counts as the list that it was read from. In a binary body it counts by its bytes, since writing
    out its numbers would take longer than all the rest.
    """
    digest = hashlib.sha256()
    for part in request:
        for piece in _pieces(part, is_binary):
            digest.update(piece)
    return digest.hexdigest()


def _pieces(value: Any, is_binary: bool) -> Iterator[bytes]:
    """The value in a form that ignores the order of keys, and fields left at their defaults.

    So the digest stays the same when a later release adds an option.
    """
    yield b"("
    if isinstance(value, BaseModel):
        for name, field in sorted(type(value).model_fields.items()):
            if isinstance(given := getattr(value, name), np.ndarray) or given != field.default:
                yield name.encode()
                yield from _pieces(given, is_binary)
    elif isinstance(value, list) and value and isinstance(value[0], BaseModel):
        for item in value:
            yield from _pieces(item, is_binary)
    elif isinstance(value, np.ndarray) and is_binary:
        yield f"{value.dtype.str}{value.shape}".encode()
        yield value.tobytes()
    elif isinstance(value, list | np.ndarray):
        for start in range(0, len(value), _ITEMS_AT_A_TIME):
            yield _written(value[start : start + _ITEMS_AT_A_TIME])
    else:
        yield _written([value])
    yield b")"


def _written(items: list[Any] | NDArray[Any]) -> bytes:
    if isinstance(items, np.ndarray):
        return to_json(items.tolist(), inf_nan_mode="null")  # NaN is a gap
    if not isinstance(items[0], dict):
        return to_json(items)
    # Records are not typed by the schema, so 4 and 4.0 are still two things here.
    rows = [{name: _plain(cell) for name, cell in row.items()} for row in items]
    return json.dumps(rows, sort_keys=True).encode()


def _plain(cell: Any) -> Any:
    return int(cell) if isinstance(cell, float) and cell.is_integer() else cell
