"""Cells and rows of labels. The core checks them, since a union here would report each bad one four times."""

from typing import TYPE_CHECKING, Annotated, Any

from pydantic import WithJsonSchema

_CELL = {"type": ["string", "number", "boolean", "null"]}
_CELL_OR_LIST = {"anyOf": [_CELL, {"type": "array", "items": _CELL}]}

if TYPE_CHECKING:
    Cell = Any
    Row = dict[str, Any]
    RowOfLists = dict[str, Any]
else:
    Cell = Annotated[Any, WithJsonSchema(_CELL)]
    Row, RowOfLists = (
        Annotated[dict[str, Any], WithJsonSchema({"type": "object", "additionalProperties": each})]
        for each in (_CELL, _CELL_OR_LIST)
    )
