"""Rewriting the OpenAPI document, with the same meaning, so that generators make good clients of it."""

import json
from collections.abc import Iterator
from typing import Any

from trecs_jobs.schemas.cells import NAME
from trecs_service.http.bodies import REFERENCE

_OF_THE_FIELD = ("description", "x-default")
_REQUEST_ID = {
    "name": "X-Request-ID",
    "in": "header",
    "description": "An id of your own for the request, which the service's log then has.",
    "schema": {"type": "string"},
}


def state_defaults_in_words(schema: dict[str, Any]) -> None:
    """For a body that may lack its fields. `x-default` keeps each default for programs.

    A field with a `default` is required in TypeScript, and always sent from Python. That is not the same as
    leaving it out: `loss` would no longer follow from the goal, nor an option from a request file.
    """
    for field in schema.get("properties", {}).values():
        if (default := field.pop("default", None)) is not None:
            field["x-default"] = default
            field["description"] = f"{field.get('description', '')} Default: `{json.dumps(default)}`.".strip()


def suit_generators(document: dict[str, Any]) -> dict[str, Any]:
    document = json.loads(json.dumps(document))  # so that no two places share an object
    for operations in document["paths"].values():
        for operation in operations.values():
            _offer_request_id(operation)
    for schema in _objects_in(document):
        _list_words_as_enums(schema)
    _name_inline_schemas(document)
    return document


def _offer_request_id(operation: dict[str, Any]) -> None:
    """Every route takes it, and those with a choice of bodies say so.

    Unless those have an optional parameter, openapi-python-client writes a module that cannot be imported.
    """
    if len(operation.get("requestBody", {}).get("content", ())) > 1:
        operation["parameters"].append(_REQUEST_ID)


def _list_words_as_enums(schema: dict[str, Any]) -> None:
    """Given a union with a `const`, such as a rank or "auto", openapi-python-client reads only that word."""
    for member in schema.get("anyOf", ()):
        if word := member.pop("const", None):
            member |= {"enum": [word], NAME: word.title()}


def _name_inline_schemas(document: dict[str, Any]) -> None:
    """A generator would call them by their place, as in `RecordsSubmissionRecordsType0Item`."""
    named = document["components"]["schemas"]
    for schema in list(_objects_in(document)):
        if name := schema.pop(NAME, None):
            shape = {key: schema.pop(key) for key in list(schema) if key not in _OF_THE_FIELD}
            named[name] = shape | {"title": name}
            schema["$ref"] = REFERENCE.format(model=name)
        match schema:
            case {"title": title, "anyOf": [kind, {"type": "null"}]} if "items" not in kind:
                kind["title"] = title
                del schema["title"]
    document["components"]["schemas"] = dict(sorted(named.items()))


def _objects_in(value: Any) -> Iterator[dict[str, Any]]:
    """Inner ones first."""
    for each in value.values() if isinstance(value, dict) else value if isinstance(value, list) else ():
        yield from _objects_in(each)
    if isinstance(value, dict):
        yield value
