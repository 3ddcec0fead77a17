"""Reading a JSON body, within a size limit and whatever editor or shell saved it."""

import json
from collections.abc import AsyncGenerator, AsyncIterator
from contextlib import asynccontextmanager
from tempfile import SpooledTemporaryFile
from typing import IO, Any, TypeVar

import numpy as np
from pydantic import BaseModel, ValidationError
from starlette.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException
from starlette.requests import Request

from trecs_core import InputError
from trecs_jobs.config.settings import MAX_NESTING
from trecs_jobs.config.temporary import writing_temporary_files
from trecs_service.http.faults import MalformedError, body_faults

Body = TypeVar("Body", bound=BaseModel)

# A body of this size takes about a millisecond, and handing it to a thread would add half as much again.
TINY_BODY_BYTES = 2000
_SMALL_BYTES = 2**20
# An opening bracket becomes 1, a closing one −1, a quote 0, and all else goes.
_NESTING = bytes.maketrans(b'[{]}"', bytes([1, 1, 255, 255, 0]))
_OTHER_BYTES = bytes(set(range(256)) - set(b'[{]}"'))

REFERENCE = "#/components/schemas/{model}"
DESCRIBED: list[type[BaseModel]] = []


def json_body(model: type[BaseModel], examples: dict[str, Any]) -> dict[str, Any]:
    """A route's `openapi_extra`: FastAPI cannot see a body that the route parses itself."""
    DESCRIBED.append(model)
    described = {"schema": {"$ref": REFERENCE.format(model=model.__name__)}, "examples": examples}
    return {"requestBody": {"required": True, "content": {"application/json": described}}}


async def body_chunks(
    request: Request, limit: int, variable: str = "TRECS_MAX_BODY_BYTES"
) -> AsyncGenerator[bytes, None]:
    """The bytes, as they arrive. Content-Type is not looked at, since `curl -d` sends a wrong one."""
    if request.headers.get("content-encoding", "identity").lower() != "identity":
        raise HTTPException(415, "Compressed bodies are not read. Send plain JSON, without Content-Encoding.")
    too_large = HTTPException(413, f"The body is over the limit of {limit:,} bytes ({variable}).")
    if int(request.headers.get("content-length", 0)) > limit:
        raise too_large
    received = 0
    async for chunk in request.stream():
        if (received := received + len(chunk)) > limit:
            raise too_large
        yield chunk


async def read_body(
    request: Request, limit: int = _SMALL_BYTES, variable: str = "for this route"
) -> bytearray:
    body = bytearray()
    async for chunk in body_chunks(request, limit, variable):
        body += chunk
    return body


@asynccontextmanager
async def spooled_body(request: Request, limit: int) -> AsyncIterator[IO[bytes]]:
    """The body as a file, which waits on disk if it is large."""
    with SpooledTemporaryFile(_SMALL_BYTES) as file:
        with writing_temporary_files():
            pending = bytearray()
            async for chunk in body_chunks(request, limit):
                pending += chunk
                if len(pending) > _SMALL_BYTES:
                    await run_in_threadpool(file.write, pending)
                    pending.clear()
            file.write(pending)
        yield file


def parse_body(body: bytes | bytearray, model: type[Body], max_nesting: int = MAX_NESTING) -> Body:
    """The model, or an InputError. This takes a while for a large body, so call it in a thread."""
    text = _as_text(body)
    if text.count("[") + text.count("{") > max_nesting and _depth(text) > max_nesting:
        detail = f"The body is not valid here: it is nested more than {max_nesting} deep (TRECS_MAX_NESTING)."
        raise MalformedError.at("", detail)
    try:
        return model.model_validate_json(text)
    except ValidationError as error:
        if error.error_count() == 1 and (first := error.errors()[0])["type"] == "json_invalid":
            raise MalformedError.at("", f"The body is not valid JSON: {first['ctx']['error']}") from None
        raise InputError(body_faults(error, model)) from None


def _depth(text: str) -> int:
    unescaped = text.encode(errors="replace").replace(b"\\\\", b"").replace(b'\\"', b"")
    marks = np.frombuffer(unescaped.translate(_NESTING, _OTHER_BYTES), np.int8)
    is_quoted = np.bitwise_xor.accumulate(marks == 0)
    return int(np.cumsum(marks[~is_quoted], dtype=np.int32).max(initial=0))


def _as_text(body: bytes | bytearray) -> str:
    """PowerShell and Notepad write UTF-16 or a byte-order mark."""
    encoding = json.detect_encoding(body)
    try:
        return body.decode(encoding)
    except UnicodeDecodeError as error:
        detail = (
            f"The body is not valid {encoding.upper()} at byte {error.start:,}. Save it as JSON in UTF-8."
        )
        raise MalformedError.at("", detail) from None
