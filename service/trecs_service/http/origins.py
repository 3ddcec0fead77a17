"""Letting pages from the origins in TRECS_ALLOWED_ORIGINS call the service (CORS)."""

from collections.abc import Collection

from starlette.datastructures import Headers
from starlette.middleware.cors import CORSMiddleware
from starlette.responses import Response
from starlette.types import ASGIApp

from trecs_core.base.errors import shorten
from trecs_service.http.problems import answer

_READABLE = (
    "Allow",
    "Content-Disposition",
    "Date",
    "ETag",
    "Location",
    "Preference-Applied",
    "Retry-After",
    "Trecs-Gaps-Averaged",
    "Trecs-Gaps-Left",
    "Trecs-Variables",
    "Trecs-Gaps-Filled",
    "Trecs-Job",
    "WWW-Authenticate",
    "X-Request-ID",
)


class _Cors(CORSMiddleware):
    """A stranger's preflight is refused with a problem, as any other request is."""

    def preflight_response(self, request_headers: Headers) -> Response:
        if self.is_allowed_origin(origin := request_headers["origin"]):
            return super().preflight_response(request_headers)
        return answer(403, f"The origin {shorten(origin)!r} is not in TRECS_ALLOWED_ORIGINS.")


def shared_with(origins: Collection[str], app: ASGIApp) -> ASGIApp:
    """Put this around the check of the key: a preflight has none, and a page must be able to read a 401."""
    if not origins:
        return app
    return _Cors(app, origins, allow_methods=["*"], allow_headers=["*"], expose_headers=_READABLE)
