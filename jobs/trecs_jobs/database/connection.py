"""Connecting to Redis, and to its successor after a failover.

An open connection stays with the old primary, whatever the address now stands for. There its writes are
refused and its reads are stale. So when one connection finds a replica, or silence, all are replaced.
"""

import ctypes
import mmap
import socket
from math import inf
from time import monotonic
from typing import Any

from redis import ConnectionError, ReadOnlyError, Redis, RedisError, ResponseError, Sentinel, TimeoutError
from redis.asyncio import Redis as AsyncRedis
from redis.asyncio import Sentinel as AsyncSentinel
from redis.asyncio.connection import AbstractConnection as AsyncConnection
from redis.asyncio.retry import Retry as AsyncRetry
from redis.backoff import ExponentialBackoff, NoBackoff
from redis.connection import AbstractConnection
from redis.exceptions import MasterDownError
from redis.retry import Retry
from redis.sentinel import MasterNotFoundError

from trecs_jobs.config.redis_address import RedisAddress

_SECONDS_TO_CONNECT, _SECONDS_TO_ANSWER, _SECONDS_FOR_A_SENTINEL = 2, 30, 0.5
# A busy Redis may take long to answer, but its host acknowledges at once. One that is silent for 4 s is gone,
# which leaves a worker the time to renew its lease elsewhere. Not every system has each option.
_WATCHFUL = {
    getattr(socket, name): value
    for name, value in {
        "TCP_KEEPIDLE": 1,
        "TCP_KEEPINTVL": 1,
        "TCP_KEEPCNT": 3,
        "TCP_USER_TIMEOUT": 4000,
    }.items()
    if hasattr(socket, name)
}
_GONE = ConnectionError, TimeoutError, ReadOnlyError, MasterDownError
_REPLICA = "it is a read-only replica"
_NO_PRIMARY = "no sentinel answers with a primary of that name. Check it, their ports and their password"
# How a replica aborts a transaction, and how a primary that is demoted ends a blocking command.
_DEMOTED = ("Transaction discarded because of: READONLY", "UNBLOCKED")
# A connection that only reads meets no refusal, so none is used for longer than this.
_MAX_AGE_S = 60

# Shared with forked processes: a job's process may only read before it starts, and so meet no refusal itself.
_last_failover = ctypes.c_double.from_buffer(mmap.mmap(-1, ctypes.sizeof(ctypes.c_double)))


def connect(url: str, retries: int = 1, timeout_s: float | None = None) -> Redis:
    """A client that tries each command `retries` more times, at most a second apart.

    One retry replaces a connection that went stale while Redis restarted or failed over. A `timeout_s`
    overrules the URL's.
    """
    retry = Retry(ExponentialBackoff(cap=1.0, base=0.02), retries)
    return _client(Redis, Sentinel, _Following, url, timeout_s, retry=retry)


def connect_async(url: str, retries: int = 1, timeout_s: float | None = None) -> AsyncRedis:
    """The same, for an event loop."""
    options = {"retry": AsyncRetry(NoBackoff(), retries), "max_connections": 10_000}
    return _client(AsyncRedis, AsyncSentinel, _AsyncFollowing, url, timeout_s, **options)


def _client(
    kind: Any, sentinel: Any, behaviour: type, url: str, timeout_s: float | None, **options: Any
) -> Any:
    address = RedisAddress.of(url)
    options |= {"socket_connect_timeout": _SECONDS_TO_CONNECT, "socket_timeout": _SECONDS_TO_ANSWER}
    if address.is_tcp:
        options |= {"socket_keepalive": True, "socket_keepalive_options": _WATCHFUL}
    if address.sentinels:
        own = {"password": address.sentinel_password, "socket_timeout": _SECONDS_FOR_A_SENTINEL}
        watchers = sentinel(
            address.sentinels, sentinel_kwargs=own | {"socket_connect_timeout": _SECONDS_FOR_A_SENTINEL}
        )
        redis = watchers.master_for(address.primary, **options | address.options)
    else:
        redis = kind.from_url(url, **options)
    pool = redis.connection_pool
    if timeout_s is not None:
        pool.connection_kwargs["socket_timeout"] = timeout_s
    # The URL has chosen the kind of connection: TCP, TLS, a unix socket, or one that asks the sentinels.
    pool.connection_class = type(pool.connection_class.__name__, (behaviour, pool.connection_class), {})
    return redis


class _Dated:
    _opened_at = -inf

    def _is_outdated(self) -> bool:
        """Asked as the connection leaves its pool. If it is, it counts as opened anew."""
        if is_outdated := self._opened_at < max(_last_failover.value, (now := monotonic()) - _MAX_AGE_S):
            self._opened_at = now
        return is_outdated


def _means_failover(error: RedisError) -> bool:
    """If it may, every connection that is open now is replaced before its next use."""
    means = isinstance(error, _GONE) or str(error).startswith(_DEMOTED)
    if means or "NOREPLICAS" in str(error):  # its replicas may have left for a new primary
        _last_failover.value = monotonic()
    return means


class _Following(_Dated, AbstractConnection):
    def connect(self) -> None:
        if self._is_outdated():
            self.disconnect()  # type: ignore[no-untyped-call]
        try:
            super().connect()  # type: ignore[no-untyped-call]
        except MasterNotFoundError:  # its text runs to pages
            raise ConnectionError(_NO_PRIMARY) from None

    def send_packed_command(self, *args: Any, **options: Any) -> None:
        if not self.is_connected:  # redis-py's retry would go back to the same server, and ask no sentinel
            self.connect()
        super().send_packed_command(*args, **options)  # type: ignore[no-untyped-call]

    def read_response(self, *args: Any, **options: Any) -> Any:
        try:
            return super().read_response(*args, **options)
        except RedisError as error:
            if _means_failover(error) and isinstance(error, ResponseError):
                self.disconnect()  # type: ignore[no-untyped-call]
                raise ConnectionError(_REPLICA) from error
            raise


class _AsyncFollowing(_Dated, AsyncConnection):
    async def connect(self) -> None:
        if self._is_outdated():
            await self.disconnect()
        await super().connect()  # type: ignore[no-untyped-call]

    async def send_packed_command(self, *args: Any, **options: Any) -> None:
        if not self.is_connected:
            await self.connect()
        await super().send_packed_command(*args, **options)

    async def read_response(self, *args: Any, **options: Any) -> Any:
        try:
            return await super().read_response(*args, **options)
        except RedisError as error:
            if _means_failover(error) and isinstance(error, ResponseError):
                await self.disconnect()
                raise ConnectionError(_REPLICA) from error
            raise
