"""Dataclasses from their JSON. A field that a later release adds is passed over."""

from dataclasses import fields, is_dataclass
from datetime import datetime
from functools import cache
from types import NoneType, UnionType
from typing import Any, TypeVar, cast, get_args, get_origin, get_type_hints

_Built = TypeVar("_Built")


def built(kind: type[_Built], answer: dict[str, Any]) -> _Built:
    """A dataclass from the JSON object that has its fields. A list that an earlier release lacks is empty."""
    hints = _hints(cast(Any, kind))
    absent: dict[str, Any] = {name: [] if get_origin(hint) is list else None for name, hint in hints.items()}
    return kind(**{name: typed(hint, answer.get(name, absent[name])) for name, hint in hints.items()})


@cache
def _hints(kind: Any) -> dict[str, Any]:
    hints = get_type_hints(kind)
    return {each.name: hints[each.name] for each in fields(kind)}


def typed(hint: Any, value: Any) -> Any:
    if isinstance(hint, UnionType):
        hint = next(each for each in get_args(hint) if each is not NoneType)
    if value is None:
        return None
    if isinstance(hint, type) and is_dataclass(hint):
        return built(hint, value)
    if hint is datetime:
        return datetime.fromisoformat(value)
    if get_origin(hint) is list and is_dataclass(item := get_args(hint)[0]):
        return [typed(item, each) for each in value]
    return value
