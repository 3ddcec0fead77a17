"""The routes. Each parses, calls one function, and shapes the answer."""

from typing import Any

from fastapi import Response
from fastapi.routing import APIRoute
from pydantic import BaseModel

OCTETS = "application/octet-stream"


def file_of(*media_types: str) -> dict[str, Any]:
    """An entry of a route's `responses`."""
    return {"content": {each: {"schema": {"type": "string", "format": "binary"}} for each in media_types}}


BYTES, CSV_FILE = file_of(OCTETS), file_of("text/csv")


def operation_id(route: APIRoute) -> str:
    """Generated clients name their methods by this."""
    return route.name


def json_answer(body: BaseModel, status: int = 200, headers: dict[str, str] | None = None) -> Response:
    """The body as it is, without FastAPI checking and copying it once more."""
    return Response(body.model_dump_json(), status, headers, "application/json")


def attachment(data: bytes | memoryview, media_type: str, name: str) -> Response:
    """A file that a browser saves under this name."""
    return Response(data, headers=attachment_headers(name), media_type=media_type)


def as_bytes(download: Response) -> Response:
    """The same file, in the one media type that every generated client hands over unread."""
    download.headers["Content-Type"] = OCTETS
    return download


def attachment_headers(name: str) -> dict[str, str]:
    return {"Content-Disposition": f'attachment; filename="{name}"', "X-Content-Type-Options": "nosniff"}
