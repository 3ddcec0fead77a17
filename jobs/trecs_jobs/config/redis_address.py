"""What TRECS_REDIS_URL says: where a Redis is, or which sentinels know that."""

from dataclasses import dataclass, field
from inspect import signature
from typing import Any, Self
from urllib.parse import unquote, urlsplit

from redis.connection import Connection, ConnectionPool, parse_url

from trecs_core.base.errors import shorten

SENTINEL_FORM = "redis+sentinel://HOST:PORT,HOST:PORT/NAME"
_SENTINEL_PORT = 26379


@dataclass(frozen=True)
class RedisAddress:
    """`options` are redis-py's, for a connection to the primary."""

    is_tcp: bool
    options: dict[str, Any] = field(repr=False)
    sentinels: tuple[tuple[str, int], ...] = ()
    primary: str = ""
    sentinel_password: str | None = field(default=None, repr=False)

    @classmethod
    def of(cls, url: str) -> Self:
        """Or a ValueError, which quotes no password."""
        scheme, _, rest = url.partition("://")
        if scheme not in ("redis", "rediss", "unix", "redis+sentinel"):
            raise ValueError("must start with redis://, rediss://, unix:// or redis+sentinel://")
        if scheme != "redis+sentinel":
            return cls(scheme != "unix", _checked(parse_url(url)))
        place, _, query = rest.partition("?")
        credentials, at, place = place.rpartition("@")
        hosts, name, database, *_ = *place.split("/"), "", ""
        sentinels = [urlsplit(f"//{each}") for each in hosts.split(",")]
        if not (name and all(each.hostname for each in sentinels)):
            raise ValueError(f"needs the sentinels and the name of their primary, as in {SENTINEL_FORM}")
        options = parse_url(f"redis://{credentials}{at}/{database}?{query}")
        password = options.pop("sentinel_password", None)
        found = tuple((each.hostname or "", each.port or _SENTINEL_PORT) for each in sentinels)
        return cls(True, _checked(options), found, unquote(name), password)


def _checked(options: dict[str, Any]) -> dict[str, Any]:
    """redis-py would pass any option on, and fail at the first command."""
    kinds = ConnectionPool, *options.get("connection_class", Connection).__mro__[:-1]
    known = {name for kind in kinds for name in signature(kind.__init__).parameters} - {"decode_responses"}
    for name in sorted(options.keys() - known):
        remedy = "For TLS, start it with rediss://, and leave out `ssl`" if "ssl" in name else "Leave it out"
        raise ValueError(f"has the option {shorten(name)!r}, which does not apply. {remedy}")
    return options
