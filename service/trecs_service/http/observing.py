"""An id, a line of log and a measurement for every request."""

import logging
import re
import secrets
from time import perf_counter

from starlette.datastructures import Headers, MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send
from structlog.contextvars import bind_contextvars, clear_contextvars

from trecs_jobs.stored.record import ID_PATTERN
from trecs_service.http.access import is_open
from trecs_service.http.metrics import REQUEST_SECONDS

_HEADER = "X-Request-ID"
_PLAIN_ID = re.compile(r"[A-Za-z0-9._=+/-]{1,128}")
_JOB_ID = re.compile(ID_PATTERN.strip("^$"))
_METHODS = ("GET", "HEAD", "POST", "PUT", "PATCH", "DELETE", "OPTIONS")

_log = logging.getLogger(__name__)


class Observed:
    """The log has the route's pattern, not the path, and no header: either could hold a key."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return
        given, started, status = Headers(scope=scope).get(_HEADER, ""), perf_counter(), 500
        request_id = given if _PLAIN_ID.fullmatch(given) else f"req_{secrets.token_hex(8)}"
        scope["state"] = {**scope.get("state", {}), "request_id": request_id}
        clear_contextvars()
        bind_contextvars(request_id=request_id)

        async def send_with_id(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status, headers = message["status"], MutableHeaders(scope=message)
                headers[_HEADER] = request_id
                headers.setdefault("X-Content-Type-Options", "nosniff")
            await send(message)

        try:
            await self._app(scope, receive, send_with_id)
        finally:
            _record(scope, status, perf_counter() - started)


def _record(scope: Scope, status: int, seconds: float) -> None:
    method = scope["method"] if scope["method"] in _METHODS else "other"
    route = getattr(scope.get("route"), "path", "other")
    REQUEST_SECONDS.labels(method, route, status).observe(seconds)
    is_routine = status == 304 or (status < 400 and (is_open(scope["path"]) or route == "/metrics"))
    if _log.isEnabledFor(level := logging.DEBUG if is_routine else logging.INFO):
        fields = {"method": method, "route": route, "status": status, "seconds": round(seconds, 4)}
        if found := _JOB_ID.search(scope["path"]):
            fields["job_id"] = found[0]
        _log.log(level, "request", extra=fields)
