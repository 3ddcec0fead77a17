"""Connecting to Redis."""

from redis import Redis
from redis.asyncio import Redis as AsyncRedis
from redis.asyncio.retry import Retry as AsyncRetry
from redis.backoff import ExponentialBackoff
from redis.retry import Retry


def connect(url: str, retries: int = 1) -> Redis:
    """A client that tries each command `retries` more times, at most a second apart.

    One retry replaces a connection that went stale while Redis restarted.
    """
    retry = Retry(ExponentialBackoff(cap=1.0, base=0.02), retries)
    return Redis.from_url(url, retry=retry, socket_connect_timeout=2, socket_timeout=30)


def connect_async(url: str) -> AsyncRedis:
    """For an event loop, with the one retry that replaces a stale connection."""
    retry = AsyncRetry(ExponentialBackoff(cap=1.0, base=0.02), 1)
    return AsyncRedis.from_url(
        url, retry=retry, socket_connect_timeout=2, socket_timeout=30, max_connections=10_000
    )
