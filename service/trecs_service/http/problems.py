"""Every error, as application/problem+json (RFC 9457)."""

import logging
from collections.abc import Mapping, Sequence
from http import HTTPStatus
from pathlib import Path
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from pydantic import BaseModel, Field
from redis import RedisError, ResponseError
from redis.exceptions import NoPermissionError, OutOfMemoryError
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect

from trecs_core import Fault, InputError
from trecs_core.base.errors import MAX_FAULTS, shorten
from trecs_jobs.config.data_folder import has_run_out, lack_of_room
from trecs_jobs.errors import (
    DatasetLimitError,
    NewerFormatError,
    NoRoomForRowsError,
    NotFoundError,
    QueueFullError,
    TemporaryFolderError,
    TooLargeForRedisError,
    WrongStatusError,
)
from trecs_service.http.faults import MalformedError, query_faults

MEDIA_TYPE = "application/problem+json"

_log = logging.getLogger(__name__)


class Problem(BaseModel):
    type: str = Field(description="Always `about:blank`: the status gives the kind of problem.")
    title: str
    status: int
    detail: str = Field(description="The cause, and what to do about it.")
    errors: list[Fault] = Field([], max_length=MAX_FAULTS, description="For bad input: each fault.")


def documented(*statuses: int) -> dict[int | str, dict[str, Any]]:
    """A route's `responses` for these errors."""
    content = {MEDIA_TYPE: {"schema": {"$ref": f"#/components/schemas/{Problem.__name__}"}}}
    return {status: {"description": _TITLES[status], "content": content} for status in statuses}


# RFC 9110's names, which Python has only from 3.13.
_TITLES = {each.value: each.phrase for each in HTTPStatus} | {
    413: "Content Too Large",
    422: "Unprocessable Content",
}


def answer(
    status: int, detail: str, faults: Sequence[Fault] = (), headers: Mapping[str, str] | None = None
) -> Response:
    problem = Problem(
        type="about:blank", title=_TITLES[status], status=status, detail=detail, errors=list(faults)
    )
    return Response(problem.model_dump_json(exclude_defaults=True), status, headers, MEDIA_TYPE)


def _bad_input(error: InputError) -> Response:
    first, *others = error.faults
    detail = f"{first} (and {len(others)} more, in `errors`)" if others else str(first)
    return answer(400 if isinstance(error, MalformedError) else 422, detail, error.faults)


def _refusal(request: Request, error: HTTPException) -> Response:
    detail = error.detail
    if error.status_code in (404, 405):
        asked = f"{request.method} {shorten(request.url.path)}"
        detail = f"There is no route {asked}. {request.state.prefix}/docs lists the routes."
    headers = error.headers
    # Starlette would allow only the methods of the first route with this path.
    path = getattr(request.scope.get("route"), "path", None)
    if error.status_code == 405 and (operations := request.app.openapi()["paths"].get(path)):
        headers = {"Allow": ", ".join(operations).upper().replace("GET", "GET, HEAD")}
    return answer(error.status_code, detail, headers=headers)


def _trouble(error: RedisError) -> str:
    """The kind alone: Redis's own words, which go to the log, may name its address or its user."""
    match error:
        case OutOfMemoryError():
            return "is full"
        case NoPermissionError():
            return "does not allow the service's user all that it needs"
        case ResponseError():
            return "refuses writes"
    return "is unreachable, or a read-only replica"  # the dashboard takes this word for an unknown outcome


def _is_for_lack_of_disk(error: Exception, data_dir: Path) -> bool:
    """The embedded Redis's `maxmemory` stands for its disk."""
    is_full = isinstance(error, OutOfMemoryError | TooLargeForRedisError | NoRoomForRowsError)
    return is_full or (isinstance(error, RedisError) and has_run_out(data_dir))


async def _handle(request: Request, error: Exception) -> Response:
    if (data_dir := request.app.state.context.data_dir) and _is_for_lack_of_disk(error, data_dir):
        if isinstance(error, TooLargeForRedisError):  # deleting would not help
            lack = "the disk of the data folder has no room for two copies of it. Free space on it"
            return answer(413, f"The job takes {error.size / 2**20:,.0f} MiB, and {lack}.")
        return answer(503, lack_of_room(data_dir), headers={"Retry-After": "2"})
    match error:
        case InputError():
            return _bad_input(error)
        case RequestValidationError():
            return _bad_input(InputError(query_faults(error.errors(), request)))
        case HTTPException():
            return _refusal(request, error)
        case NotFoundError():
            return answer(404, str(error))
        case WrongStatusError() | NewerFormatError():
            return answer(409, str(error))
        case QueueFullError():
            return answer(429, str(error), headers={"Retry-After": "5"})
        case TooLargeForRedisError() | DatasetLimitError():
            return answer(413, str(error))
        case ClientDisconnect():
            return answer(400, "The connection closed before the body was complete.")
        case RedisError():
            _log.warning("Redis: %s", shorten(error))
            return answer(503, f"Redis {_trouble(error)}. Try again shortly.", headers={"Retry-After": "2"})
        case TemporaryFolderError() | NoRoomForRowsError():
            _log.warning("%s", error)
            return answer(503, str(error), headers={"Retry-After": "2"})
    return answer(500, "A fault in tensor-recovery. The service's log has more.")


def answer_errors_as_problems(app: FastAPI) -> None:
    refusals = (InputError, RequestValidationError, HTTPException, ClientDisconnect)
    of_the_store = (NotFoundError, WrongStatusError, NewerFormatError, QueueFullError, TooLargeForRedisError)
    of_datasets = (DatasetLimitError, NoRoomForRowsError)
    for kind in (*refusals, *of_the_store, *of_datasets, RedisError, TemporaryFolderError, Exception):
        app.add_exception_handler(kind, _handle)
