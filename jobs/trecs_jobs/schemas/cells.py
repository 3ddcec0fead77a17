"""Cells and rows of labels. The core checks them, since a union here would report each bad one four times."""

from typing import TYPE_CHECKING, Annotated, Any

from pydantic import WithJsonSchema

_CELL = {"type": ["string", "number", "boolean", "null"]}
_CELL_OR_LIST = {"anyOf": [_CELL, {"type": "array", "items": _CELL}]}
_BOUND = {"type": ["string", "number", "null"]}
_TESTS = {"min": _BOUND, "max": _BOUND, "not": _CELL_OR_LIST}
_CONDITION = {
    "anyOf": [
        *_CELL_OR_LIST["anyOf"],
        {"type": "object", "properties": _TESTS, "additionalProperties": False},
    ]
}

if TYPE_CHECKING:
    Cell = Any
    Row = dict[str, Any]
    RowOfLists = dict[str, Any]
    Conditions = dict[str, Any]
else:
    Cell = Annotated[Any, WithJsonSchema(_CELL)]
    Row, RowOfLists, Conditions = (
        Annotated[dict[str, Any], WithJsonSchema({"type": "object", "additionalProperties": each})]
        for each in (_CELL, _CELL_OR_LIST, _CONDITION)
    )
