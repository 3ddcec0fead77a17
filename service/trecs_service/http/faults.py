"""Pydantic's errors, as faults that point at the input and never echo much of it."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, get_args

from pydantic import BaseModel, ValidationError
from starlette.requests import Request

from trecs_core import Fault, InputError
from trecs_core.base.errors import pointer_to, unknown_name

_Error = Mapping[str, Any]

_MESSAGES = {
    "missing": "is required",
    "finite_number": "must be a finite number",
    "float_type": "must be a finite number, not text, null or a list",
    "int_type": "must be a whole number, written without quotes",
    "int_parsing": "must be a whole number",
    "bool_type": "must be true or false",
    "string_type": "must be text",
    "list_type": "must be a list",
    "model_type": "must be an object",
    "dict_type": "must be an object",
    "greater_than": "must be more than {gt}",
    "greater_than_equal": "must be at least {ge}",
    "less_than_equal": "must be at most {le}",
    "too_short": "needs a length of at least {min_length}",
    "too_long": "needs a length of at most {max_length}",
    "string_too_long": "must be at most {max_length} characters",
    "string_pattern_mismatch": "must be the `next` of an earlier page",
    "value_error": "{error}",
}


class MalformedError(InputError):
    """The body is not JSON at all."""


def body_faults(error: ValidationError, model: type[BaseModel]) -> Iterator[Fault]:
    for each in error.errors(include_url=False):
        path, parent = _follow(each["loc"], model)
        if each["type"].startswith("union_tag"):
            path.append("kind")
        yield Fault(pointer_to(*path), _detail(each, path, list(parent.model_fields)))


def query_faults(errors: Sequence[_Error], request: Request) -> Iterator[Fault]:
    """The pointer of a query parameter is /query/ and its name."""
    models = [each.field_info.annotation for each in request.scope["route"].dependant.query_params]
    known = [name for model in models for name in model.model_fields]
    for each in errors:
        yield Fault(pointer_to(*each["loc"]), _detail(each, each["loc"], known))


def _detail(error: _Error, path: Sequence[object], known: list[str]) -> str:
    kind, context = error["type"], error.get("ctx", {})
    match kind:
        case "extra_forbidden":
            return unknown_name("field", path[-1], known)
        case "literal_error":
            return unknown_name(str(path[-1]), error["input"], _quoted(context["expected"]))
        case "union_tag_invalid":
            return unknown_name("kind", context["tag"], _quoted(context["expected_tags"]))
        case "union_tag_not_found":
            return _MESSAGES["missing"]
    return _MESSAGES[kind].format(**context) if kind in _MESSAGES else error["msg"]


def _quoted(text: str) -> list[str]:
    return re.findall(r"'([^']*)'", text)


def _follow(location: Sequence[int | str], model: type[BaseModel]) -> tuple[list[int | str], type[BaseModel]]:
    """The path without the tags that pydantic puts in for unions, and the model that its last field is in."""
    path: list[int | str] = []
    candidates = [model]
    for step in location:
        if isinstance(step, str) and len(candidates) > 1:
            candidates = [
                each for each in candidates if step in get_args(each.model_fields["kind"].annotation)
            ]
            continue
        path.append(step)
        if isinstance(step, str) and candidates:
            model = candidates[0]
            candidates = _models_in(model.model_fields[step].annotation) if step in model.model_fields else []
    return path, model


def _models_in(annotation: Any) -> list[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return [annotation]
    return [model for argument in get_args(annotation) for model in _models_in(argument)]
