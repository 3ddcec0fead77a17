"""Connecting to Redis, and to its successor after a failover.

An open connection stays with the old primary, whatever the address now stands for. There its writes are
refused and its reads are stale. So when one connection finds a replica, or silence, all are replaced.
"""

import ctypes
import mmap
from math import inf
from time import monotonic
from typing import Any

from redis import ConnectionError, ReadOnlyError, Redis, ResponseError, TimeoutError
from redis.asyncio import Redis as AsyncRedis
from redis.asyncio.connection import AbstractConnection as AsyncConnection
from redis.asyncio.retry import Retry as AsyncRetry
from redis.backoff import ExponentialBackoff
from redis.connection import AbstractConnection
from redis.exceptions import MasterDownError
from redis.retry import Retry

# How a replica aborts a transaction, and how a primary that is demoted ends a blocking command.
_DEMOTED = ("Transaction discarded because of: READONLY", "UNBLOCKED")
# A connection that only reads meets no refusal, so none is used for longer than this.
_MAX_AGE_S = 60

# Shared with forked processes: a job's process may only read before it starts, and so meet no refusal itself.
_last_failover = ctypes.c_double.from_buffer(mmap.mmap(-1, ctypes.sizeof(ctypes.c_double)))


def connect(url: str, retries: int = 1) -> Redis:
    """A client that tries each command `retries` more times, at most a second apart.

    One retry replaces a connection that went stale while Redis restarted or failed over.
    """
    retry = Retry(ExponentialBackoff(cap=1.0, base=0.02), retries)
    redis = Redis.from_url(url, retry=retry, socket_connect_timeout=2, socket_timeout=30)
    _mix_in(_Following, redis.connection_pool)
    return redis


def connect_async(url: str) -> AsyncRedis:
    """For the reads of an event loop, with the one retry that replaces a stale connection."""
    retry = AsyncRetry(ExponentialBackoff(cap=1.0, base=0.02), 1)
    redis = AsyncRedis.from_url(
        url, retry=retry, socket_connect_timeout=2, socket_timeout=30, max_connections=10_000
    )
    _mix_in(_AsyncFollowing, redis.connection_pool)
    return redis


def _mix_in(behaviour: type, pool: Any) -> None:
    """The URL has chosen the kind of connection: TCP, TLS or a unix socket."""
    pool.connection_class = type(pool.connection_class.__name__, (behaviour, pool.connection_class), {})


class _Dated:
    _opened_at = -inf

    def _is_outdated(self) -> bool:
        """Asked as the connection leaves its pool. If it is, it counts as opened anew."""
        if is_outdated := self._opened_at < max(_last_failover.value, (now := monotonic()) - _MAX_AGE_S):
            self._opened_at = now
        return is_outdated


class _Following(_Dated, AbstractConnection):
    def connect(self) -> None:
        if self._is_outdated():
            self.disconnect()  # type: ignore[no-untyped-call]
        super().connect()  # type: ignore[no-untyped-call]

    def read_response(self, *args: Any, **options: Any) -> Any:
        try:
            return super().read_response(*args, **options)
        except TimeoutError:
            _last_failover.value = monotonic()
            raise
        except ResponseError as error:
            if not (isinstance(error, ReadOnlyError | MasterDownError) or str(error).startswith(_DEMOTED)):
                raise
            _last_failover.value = monotonic()
            self.disconnect()  # type: ignore[no-untyped-call]
            raise ConnectionError("it is a read-only replica") from error


class _AsyncFollowing(_Dated, AsyncConnection):
    async def connect(self) -> None:
        if self._is_outdated():
            await self.disconnect()
        await super().connect()  # type: ignore[no-untyped-call]
