"""Requests, sent again when the network or the service falters."""

import random
from collections.abc import Mapping
from contextlib import suppress
from math import inf
from time import monotonic, sleep
from typing import Any

import httpx

from trecs_client import errors

_PASSING = (429, 502, 503, 504)
_ERRORS: dict[int, type[errors.ServiceError]] = {
    **dict.fromkeys((400, 413, 415, 422), errors.InvalidInputError),
    **dict.fromkeys((401, 403), errors.AccessError),
    404: errors.NotFoundError,
    **dict.fromkeys((409, 412), errors.ConflictError),
    **dict.fromkeys(_PASSING, errors.UnavailableError),
}
_LOOPBACK = ("127.0.0.1", "localhost", "::1")  # no proxy could reach these
_CONNECT_S = 5.0
_FIRST_PAUSE_S, _MAX_PAUSE_S, _MAX_RETRY_AFTER_S = 0.25, 5.0, 60.0
_QUOTED_CHARACTERS = 200
_LARGE_BYTES = 2**24


class Transport:
    """Every request of the API is safe to repeat, a submission or an append by its Idempotency-Key."""

    def __init__(self, url: str, key: str | None, timeout: float, retries: int) -> None:
        address = _parsed(url)
        if key and not (key.isascii() and key.isprintable()):
            raise errors.InvalidInputError("The API key must be printable ASCII.")
        self.url, self.timeout, self.retries = (
            str(address.copy_with(userinfo=b"")).rstrip("/"),
            timeout,
            retries,
        )
        self.http = httpx.Client(
            base_url=address,
            headers={"Authorization": f"Bearer {key}"} if key else {},
            timeout=httpx.Timeout(timeout, connect=min(timeout, _CONNECT_S)),
            transport=_direct(address) if address.host in _LOOPBACK else None,
        )

    def send(
        self, method: str, path: str, *, retries: int | None = None, deadline: float = inf, **request: Any
    ) -> httpx.Response:
        """A successful answer, or an error. `deadline` is the `monotonic` time for the last try."""
        tries, retries = 0, self.retries if retries is None else retries
        while True:
            pause = min(_FIRST_PAUSE_S * 2 ** min(tries, 10), _MAX_PAUSE_S) * random.uniform(0.75, 1.0)
            error: errors.TrecsError
            try:
                built = self.http.build_request(method, path, **request)
                # httpx reads an early refusal only once the service hangs up. Some systems then lose the
                # answer, and so a further try sends all.
                if not tries and retries and int(built.headers.get("Content-Length", 0)) > _LARGE_BYTES:
                    built.headers["Connection"] = "close"
                response = self.http.send(built)
            except httpx.RequestError as cause:
                why = str(cause).rstrip(".") or type(cause).__name__
                error = errors.UnreachableError(
                    f"No answer from {self.url}: {why}. Is `trecs serve` running there?"
                )
            else:
                # An earlier try may have removed it, and its answer been lost.
                if response.is_success or (tries and method == "DELETE" and response.status_code == 404):
                    return response
                error = _refusal(response)
                if response.status_code not in _PASSING:
                    raise error
                if (seconds := response.headers.get("Retry-After", "")).isdecimal():
                    pause = max(pause, min(float(seconds), _MAX_RETRY_AFTER_S))
            tries += 1
            if tries > retries or monotonic() + pause > deadline:
                raise error
            sleep(pause)

    def json(self, method: str, path: str, **request: Any) -> dict[str, Any]:
        response = self.send(method, path, **request)
        with suppress(ValueError):
            if isinstance(answer := response.json(), dict):
                return answer
        detail = f"The answer of {self.url} is not JSON. Is that a tensor-recovery service?"
        raise errors.ServiceError(detail, response.status_code)


def _direct(address: httpx.URL) -> httpx.HTTPTransport:
    """A transport with no proxy. Plain HTTP reads no certificates: that is slow, and their file may lack."""
    return httpx.HTTPTransport(verify=address.scheme == "https")


def _parsed(url: str) -> httpx.URL:
    with suppress(httpx.InvalidURL):
        address = httpx.URL(url if "://" in url else f"http://{url}")
        if address.scheme in ("http", "https") and address.host and (address.port or 0) < 2**16:
            return address
    raise errors.InvalidInputError("The service's address must be like http://127.0.0.1:8000.")


def _refusal(response: httpx.Response) -> errors.ServiceError:
    kind, status = _ERRORS.get(response.status_code, errors.ServiceError), response.status_code
    with suppress(ValueError):
        if isinstance(problem := response.json(), Mapping) and isinstance(problem.get("detail"), str):
            return kind(problem["detail"], status, problem.get("errors", ()))
    said = response.headers.get("Location") or " ".join(response.text.split())[:_QUOTED_CHARACTERS]
    return kind(f"HTTP {status} {response.reason_phrase}: {said}".rstrip(": "), status)
