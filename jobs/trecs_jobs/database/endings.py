"""Telling those who wait for a job that it has ended, at a cost that does not grow with their number.

The transaction that ends or deletes a job adds its id to a short stream, which each copy of the service
follows on one connection. A channel would need a permission that a Redis user does not have by default.
"""

import asyncio
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from time import monotonic
from typing import Any

from redis import RedisError
from redis.asyncio import Redis as AsyncRedis
from redis.client import Pipeline

from trecs_jobs.database import keys
from trecs_jobs.stored.versioned import FORMAT

_KEPT, _KEPT_FOR_S = 1000, 60
# All awaited jobs are looked up this often, since an older release ends a job without a word.
_SECONDS_BETWEEN_LOOKS = 1.0
_SECONDS_BETWEEN_TRIES = 0.02


def announce(pipe: Pipeline, job_id: str) -> None:
    pipe.xadd(keys.ENDINGS, {"job": job_id, "format": FORMAT}, maxlen=_KEPT)
    pipe.expire(keys.ENDINGS, _KEPT_FOR_S)


class Endings:
    """For one event loop. It reads from Redis only while somebody waits."""

    def __init__(self, redis: AsyncRedis) -> None:
        self._redis, self.is_closed = redis, False
        self._awaited = defaultdict[str, dict[asyncio.Event, str]](dict)  # each waiter's owner, by job
        self._following: asyncio.Task[None] | None = None

    @contextmanager
    def awaiting(self, owner: str, job_id: str) -> Iterator[asyncio.Event]:
        """An event that is set when the job's record should be read again. Read it once inside, too."""
        self._awaited[job_id][news := asyncio.Event()] = owner
        if self._following is None or self._following.done():
            self._following = asyncio.create_task(self._follow())
        try:
            yield news
        finally:
            del self._awaited[job_id][news]
            if not self._awaited[job_id]:
                del self._awaited[job_id]

    def close(self) -> None:
        """Wake every waiter."""
        self.is_closed = True
        for job_id in self._awaited:
            self._wake(job_id)

    async def _follow(self) -> None:
        while self._awaited:
            try:
                latest: Any = await self._redis.xrevrange(keys.ENDINGS, count=1)
                await self._look_at_all()
                position, until = latest[0][0] if latest else 0, monotonic() + _SECONDS_BETWEEN_LOOKS
                while (milliseconds := int(1000 * (until - monotonic()))) > 0:
                    found: Any = await self._redis.xread({keys.ENDINGS: position}, block=milliseconds)
                    for _, entries in found:
                        position = entries[-1][0]
                        for _, fields in entries:
                            self._wake(fields[b"job"].decode())
            except RedisError:
                await asyncio.sleep(_SECONDS_BETWEEN_TRIES)

    async def _look_at_all(self) -> None:
        """Wake for each job that is neither queued nor running."""
        jobs = defaultdict[str, list[str]](list)
        for job_id, waiters in self._awaited.items():
            for owner in set(waiters.values()):
                jobs[owner].append(job_id)
        pipe = self._redis.pipeline(transaction=False)
        pipe.getex(keys.record(""))  # a replica refuses this, and is then left for the primary
        for owner, ids in jobs.items():
            for status in ("queued", "running"):
                pipe.zmscore(keys.index(owner, status), ids)
        _, *scores = await pipe.execute()
        for ids, queued, running in zip(jobs.values(), scores[::2], scores[1::2], strict=True):
            for job_id, *found in zip(ids, queued, running, strict=True):
                if found == [None, None]:
                    self._wake(job_id)

    def _wake(self, job_id: str) -> None:
        for news in self._awaited.get(job_id, ()):
            news.set()
