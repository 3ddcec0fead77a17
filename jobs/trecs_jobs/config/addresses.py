"""Parts of web addresses that settings and proxies give."""

import re
from contextlib import suppress

from pydantic import AnyHttpUrl

from trecs_core.base.errors import shorten

# No segment is empty or only dots, so a browser cannot take the path for a host, or leave it.
_PREFIX = re.compile(r"(/(?!\.\.?(/|$))([\w.~@:+=-]|%[0-9A-Fa-f]{2})+)*", re.ASCII)
_ORIGIN = re.compile(r"https?://[^/\\?#@*\s]+/?", re.IGNORECASE)


def path_prefix(text: str) -> str:
    """The path without a closing slash, or a ValueError."""
    if not _PREFIX.fullmatch(prefix := text.strip().removesuffix("/")):
        raise ValueError(f"{shorten(text)!r} is not a plain path, such as /trecs")
    return prefix


def origins_in(listed: str) -> frozenset[str]:
    """The origins of a comma-separated list, as browsers write them, or a ValueError. `*` stays as it is."""
    entries = filter(None, map(str.strip, listed.split(",")))
    return frozenset(each if each == "*" else _origin(each) for each in entries)


def _origin(text: str) -> str:
    if _ORIGIN.fullmatch(text):
        with suppress(ValueError):
            return str(AnyHttpUrl(text)).removesuffix("/")
    raise ValueError(
        f"{shorten(text)!r} is not an origin, such as https://app.example.org or http://localhost:3000. "
        "Give a scheme, a whole host name and perhaps a port, with no path"
    )
