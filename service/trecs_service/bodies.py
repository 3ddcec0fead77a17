"""Reading a JSON body, within a size limit and whatever editor or shell saved it."""

import json
from typing import TypeVar

from fastapi import HTTPException, Request
from pydantic import BaseModel, ValidationError

from trecs_core import InputError
from trecs_service.faults import body_faults
from trecs_service.problems import MalformedError

Body = TypeVar("Body", bound=BaseModel)


async def read_body(request: Request, limit: int) -> bytearray:
    """The bytes. Content-Type is not looked at, since `curl -d` sends a wrong one."""
    if request.headers.get("content-encoding", "identity").lower() != "identity":
        raise HTTPException(415, "Compressed bodies are not read. Send plain JSON, without Content-Encoding.")
    too_large = HTTPException(413, f"The body is over the limit of {limit:,} bytes (TRECS_MAX_BODY_BYTES).")
    if int(request.headers.get("content-length", 0)) > limit:
        raise too_large
    body = bytearray()
    async for chunk in request.stream():
        body += chunk
        if len(body) > limit:
            raise too_large
    return body


def parse_body(body: bytearray, model: type[Body]) -> Body:
    """The model, or an InputError. This takes a while for a large body, so call it in a thread."""
    try:
        return model.model_validate_json(_as_text(body))
    except ValidationError as error:
        if error.error_count() == 1 and (first := error.errors()[0])["type"] == "json_invalid":
            raise MalformedError.at("", f"The body is not valid JSON: {first['ctx']['error']}") from None
        raise InputError(body_faults(error, model)) from None


def _as_text(body: bytearray) -> str:
    """PowerShell and Notepad write UTF-16 or a byte-order mark."""
    encoding = json.detect_encoding(body)
    try:
        return body.decode(encoding)
    except UnicodeDecodeError as error:
        detail = (
            f"The body is not valid {encoding.upper()} at byte {error.start:,}. Save it as JSON in UTF-8."
        )
        raise MalformedError.at("", detail) from None
