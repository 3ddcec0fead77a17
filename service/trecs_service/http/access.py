"""Who may call. Everything is closed unless it is listed as open, and nothing of the body is read first."""

import re
from contextlib import suppress
from ipaddress import ip_address
from urllib.parse import urlsplit

from starlette.datastructures import Headers
from starlette.exceptions import HTTPException
from starlette.types import ASGIApp, Receive, Scope, Send
from structlog.contextvars import bind_contextvars

from trecs_core.base.errors import shorten
from trecs_jobs.config.addresses import origins_in
from trecs_jobs.config.api_keys import ApiKeys
from trecs_jobs.config.settings import Settings
from trecs_jobs.stored.record import DEFAULT_OWNER
from trecs_service.http.problems import answer

# The probes, and pages that hold no data.
_OPEN = re.compile(r"/(healthz|readyz|docs|openapi\.json|favicon\.ico|static(-offline-docs)?/.*)?")


def is_open(path: str) -> bool:
    return _OPEN.fullmatch(path) is not None


class Access:
    """It puts the caller's `owner` in the request's state, or refuses the request."""

    def __init__(self, app: ASGIApp, settings: Settings) -> None:
        self._app = app
        self._keys = None if settings.api_keys is None else ApiKeys(settings.api_keys)
        self._hosts = {name.strip().lower() for name in settings.allowed_hosts.split(",")}
        self._origins = origins_in(settings.allowed_origins)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "http" and not is_open(scope["path"]):
            try:
                scope["state"]["owner"] = owner = self._owner(Headers(scope=scope))
            except HTTPException as refusal:
                await answer(refusal.status_code, refusal.detail, headers=refusal.headers)(
                    scope, receive, send
                )
                return
            bind_contextvars(owner=owner)
        await self._app(scope, receive, send)

    def _owner(self, headers: Headers) -> str:
        if self._keys is None:
            self._check_host(host := headers.get("host", "localhost"))
            self._check_origin(host, headers)
            return DEFAULT_OWNER
        scheme, _, key = headers.get("authorization", "").strip().partition(" ")
        is_bearer = scheme.lower() == "bearer"
        if is_bearer and (owner := self._keys.owner_of(key.strip().encode("latin-1"))) is not None:
            return owner
        detail = (
            "The API key is not known." if is_bearer else "Send an API key, as `Authorization: Bearer KEY`."
        )
        raise HTTPException(401, detail, {"WWW-Authenticate": "Bearer"})

    def _check_host(self, host: str) -> None:
        """A page can point a name of its own at this machine, and then counts as the same origin."""
        if not self._answers_to(name := _host_name(f"//{host}")):
            raise HTTPException(
                403,
                f"Without API keys, the service does not answer to the name {shorten(name)!r}. Use its IP "
                "address or localhost, add the name to TRECS_ALLOWED_HOSTS, or set TRECS_API_KEYS.",
            )

    def _answers_to(self, name: str) -> bool:
        return _is_local_or_numeric(name) or not self._hosts.isdisjoint({name, "*"} - {""})

    def _check_origin(self, host: str, headers: Headers) -> None:
        """Browsers say where a request comes from, and other programs say nothing."""
        site, origin = headers.get("sec-fetch-site"), headers.get("origin")
        if site is not None and origin is None:
            is_own = site in ("same-origin", "none") or headers.get("sec-fetch-dest") == "document"
        elif origin is None or origin.lower().partition("://")[2] == host.lower():
            is_own = True
        elif site is not None:  # behind a proxy that rewrites Host, only the browser can tell
            is_own = site == "same-origin"
        else:
            # Over plain HTTP it does not tell. But it lets no other origin add a header without our consent.
            is_own = "x-requested-with" in headers and self._answers_to(_host_name(origin))
        if not (is_own or origin in self._origins):
            raise HTTPException(
                403,
                "Without API keys, a page from another origin may not call the service, unless that origin "
                "is in TRECS_ALLOWED_ORIGINS.",
            )


def _host_name(url: str) -> str:
    with suppress(ValueError):
        return (urlsplit(url).hostname or "").removesuffix(".")
    return ""


def _is_local_or_numeric(name: str) -> bool:
    with suppress(ValueError):
        return ip_address(name) is not None
    return name == "localhost" or name.endswith(".localhost")
