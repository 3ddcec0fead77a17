"""Connecting to Redis."""

from redis import Redis
from redis.backoff import ExponentialBackoff
from redis.retry import Retry


def connect(url: str, retries: int = 1) -> Redis:
    """A client that tries each command `retries` more times, at most a second apart.

    One retry replaces a connection that went stale while Redis restarted.
    """
    retry = Retry(ExponentialBackoff(cap=1.0, base=0.02), retries)
    return Redis.from_url(url, retry=retry, socket_connect_timeout=2, socket_timeout=30)
