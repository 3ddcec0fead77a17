"""Being served under a proxy's prefix, such as /trecs. All that lies further in sees the route's own path."""

from urllib.parse import unquote, urlsplit

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import RedirectResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from trecs_jobs.config.addresses import path_prefix
from trecs_service.http.problems import answer

_HEADER = "X-Forwarded-Prefix"


class Prefixed:
    """It takes the prefix off the path, unless the proxy has, and puts it before a `Location`."""

    def __init__(self, app: ASGIApp, root_path: str | None) -> None:
        self._app, self._root_path = app, root_path

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return
        try:
            scope["state"]["prefix"] = prefix = self._prefix(Headers(scope=scope))
        except ValueError as error:
            await answer(400, f"{_HEADER}: {error}.")(scope, receive, send)
            return
        if scope["path"] == (decoded := unquote(prefix)):  # the dashboard's links need the closing slash
            await RedirectResponse(f"{prefix}/")(scope, receive, send)
            return
        if scope["path"].startswith(f"{decoded}/"):
            scope["path"] = scope["path"].removeprefix(decoded)

        async def send_relocated(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                if (location := headers.get("location")) is not None:
                    is_path = location.startswith("/")
                    headers["location"] = prefix + location if is_path else _relative(location, scope["path"])
            await send(message)

        await self._app(scope, receive, send_relocated)

    def _prefix(self, headers: Headers) -> str:
        """Proxies in a row each add their own part to the header."""
        listed = self._root_path or ",".join(headers.getlist(_HEADER))
        return "".join(map(path_prefix, listed.split(",")))


def _relative(url: str, path: str) -> str:
    """A redirect's URL as seen from `path`. That holds under any scheme, host and prefix, known or not."""
    target = urlsplit(url)
    to_root = "../" * (path.count("/") - 1) or "./"
    return to_root + target.path.removeprefix("/") + (target.query and f"?{target.query}")
