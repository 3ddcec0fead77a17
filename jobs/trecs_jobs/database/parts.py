"""Requests and results of any size, as Redis lists of small parts.

Redis does one thing at a time, so one large write or read would hold up every poll. Large data is therefore
sent ahead, part by part, to a key that nothing reads and that expires. The job's transaction only renames it.
"""

import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any

from redis import Redis, RedisError
from redis.client import Pipeline

from trecs_jobs.database import keys

PART_BYTES = 2**20
_PARTS_PER_READ = 4
_STAGED_TTL_S = 600  # what a killed writer leaves goes after this long


@dataclass(frozen=True)
class Attachment:
    """Data that is small enough to go in the transaction itself, or else the key where its parts wait."""

    data: bytes
    staged_at: str | None = None

    def watch(self, pipe: Pipeline) -> None:
        """Before MULTI: every part is there once, and the transaction fails if that changes."""
        if self.staged_at is not None:
            pipe.watch(self.staged_at)
            if pipe.llen(self.staged_at) != -(-len(self.data) // PART_BYTES):
                raise RedisError("a large write was cut off")

    def write(self, pipe: Pipeline, key: str) -> None:
        if self.staged_at is None:
            pipe.rpush(key, self.data)
        else:
            pipe.rename(self.staged_at, key)
            pipe.persist(key)


@contextmanager
def staged(redis: Redis, data: bytes) -> Iterator[Attachment]:
    if len(data) <= PART_BYTES:
        yield Attachment(data)
        return
    key = keys.staged(secrets.token_hex(16))
    try:
        for start in range(0, len(data), PART_BYTES):
            with redis.pipeline() as pipe:
                pipe.rpush(key, memoryview(data)[start : start + PART_BYTES])
                pipe.expire(key, _STAGED_TTL_S)
                pipe.execute()
        yield Attachment(data, key)
    finally:
        with suppress(RedisError):
            redis.unlink(key)


def read_parts(redis: Redis, key: str) -> bytes:
    """Empty if the key is gone, or went while it was being read. Parts never change."""
    with redis.pipeline(transaction=False) as pipe:
        pipe.llen(key)
        pipe.lrange(key, 0, _PARTS_PER_READ - 1)
        count, parts = pipe.execute()
    while len(parts) < count:
        more: Any = redis.lrange(key, len(parts), len(parts) + _PARTS_PER_READ - 1)
        if not more:
            return b""
        parts += more
    return b"".join(parts)
