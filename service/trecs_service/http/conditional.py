"""Answers that a poller need not fetch again until they change (RFC 9110, If-None-Match)."""

import hashlib
from typing import Annotated, Any

from fastapi import Header, Response
from pydantic import BaseModel

Known = Annotated[str, Header(alias="If-None-Match", description="The `ETag` of the answer you have.")]

CONDITIONAL: dict[int | str, dict[str, Any]] = {
    200: {"headers": {"ETag": {"schema": {"type": "string"}}}},
    304: {"description": "Unchanged."},
}


def unless_known(body: BaseModel, known: str) -> Response:
    """The body with an ETag of its content, or 304 if the caller has that."""
    text = body.model_dump_json().encode()
    headers = {"ETag": f'"{hashlib.blake2b(text, digest_size=12).hexdigest()}"', "Cache-Control": "no-cache"}
    if headers["ETag"] in known or known.strip() == "*":
        return Response(status_code=304, headers=headers)
    return Response(text, headers=headers, media_type="application/json")
