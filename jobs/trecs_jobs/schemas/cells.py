"""Cells and rows of labels. The core checks them, since a union here would report each bad one four times."""

from typing import TYPE_CHECKING, Annotated, Any

from pydantic import WithJsonSchema

NAME = "x-name"  # marks a schema that the OpenAPI document lists once, under this name

_CELL = {"type": ["string", "number", "boolean", "null"]}
_CELL_OR_LIST = {"anyOf": [_CELL, {"type": "array", "items": _CELL}]}
_BOUND = {"type": ["string", "number", "null"]}
_TESTS = {"min": _BOUND, "max": _BOUND, "not": _CELL_OR_LIST}
_CONDITION = {
    "anyOf": [
        *_CELL_OR_LIST["anyOf"],
        {NAME: "Condition", "type": "object", "properties": _TESTS, "additionalProperties": False},
    ]
}
_ROW, _ROW_OF_LISTS, _CONDITIONS = (
    {NAME: name, "type": "object", "additionalProperties": each}
    for name, each in (("Row", _CELL), ("RowOfLists", _CELL_OR_LIST), ("Conditions", _CONDITION))
)

if TYPE_CHECKING:
    Cell = Any
    Row = dict[str, Any]
    RowOfLists = dict[str, Any]
    Conditions = dict[str, Any]
else:
    Cell = Annotated[Any, WithJsonSchema(_CELL)]
    Row, RowOfLists, Conditions = (
        Annotated[dict[str, Any], WithJsonSchema(each)] for each in (_ROW, _ROW_OF_LISTS, _CONDITIONS)
    )
