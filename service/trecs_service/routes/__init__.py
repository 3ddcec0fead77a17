"""The routes. Each parses, calls one function, and shapes the answer."""

from fastapi import Response
from fastapi.routing import APIRoute
from pydantic import BaseModel


def operation_id(route: APIRoute) -> str:
    """Generated clients name their methods by this."""
    return route.name


def json_answer(body: BaseModel, status: int = 200, headers: dict[str, str] | None = None) -> Response:
    """The body as it is, without FastAPI checking and copying it once more."""
    return Response(body.model_dump_json(), status, headers, "application/json")
