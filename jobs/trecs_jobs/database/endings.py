"""Telling those who wait for a job that it has ended, at a cost that does not grow with their number.

The transaction that ends or deletes a job adds its id to a short stream, which each copy of the service
follows on one connection. A channel would need a permission that a Redis user does not have by default.
"""

import asyncio
import logging
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from time import monotonic
from typing import Any

from redis import Redis, RedisError, ResponseError
from redis.client import Pipeline
from redis.exceptions import NoPermissionError

from trecs_jobs.database import keys
from trecs_jobs.database.connection import connect_async
from trecs_jobs.stored.versioned import FORMAT

_KEPT, _KEPT_FOR_S = 1000, 60
# All awaited jobs are looked up this often, since an older release ends a job without a word.
_SECONDS_BETWEEN_LOOKS = 1.0
# A Redis that is this late may hang, and the whole process then looks for the primary anew.
_SECONDS_LATE = 2
_SECONDS_BETWEEN_TRIES, _SECONDS_WHILE_NOBODY_WAITS = 0.02, 0.25

_log = logging.getLogger(__name__)


def may_announce(redis: Redis) -> bool:
    """If Redis's user may not, endings are found by looking."""
    try:
        redis.xadd(f"{keys.ENDINGS}:trial", {"job": ""}, nomkstream=True)
    except ResponseError as error:
        return not isinstance(error, NoPermissionError)
    return True


def announce(pipe: Pipeline, job_id: str) -> None:
    pipe.xadd(keys.ENDINGS, {"job": job_id, "format": FORMAT}, maxlen=_KEPT)
    pipe.expire(keys.ENDINGS, _KEPT_FOR_S)


class Endings:
    """For one event loop, which must run `follow`."""

    def __init__(self, url: str) -> None:
        self._redis = connect_async(url, retries=0, timeout_s=_SECONDS_BETWEEN_LOOKS + _SECONDS_LATE)
        self._awaited = defaultdict[str, dict[asyncio.Event, str]](dict)  # each waiter's owner, by job
        self._position, self.is_closed = b"0", False

    @contextmanager
    def awaiting(self, owner: str, job_id: str) -> Iterator[asyncio.Event]:
        """An event that is set when the job's record should be read again. Read it once inside, too."""
        self._awaited[job_id][news := asyncio.Event()] = owner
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

    async def follow(self) -> None:
        async with self._redis:
            while not self.is_closed:
                try:
                    await self._look_at_all()
                    await self._listen(monotonic() + _SECONDS_BETWEEN_LOOKS)
                except Exception as error:
                    if not isinstance(error, RedisError):  # the sweep tells of those
                        _log.exception("The endings of jobs could not be followed")
                    self._position = b"0"  # the next primary may have another clock
                    await asyncio.sleep(
                        _SECONDS_BETWEEN_TRIES if self._awaited else _SECONDS_WHILE_NOBODY_WAITS
                    )

    async def _listen(self, until: float) -> None:
        """XREAD only waits, since the shape of its answer depends on the options in the URL."""
        while (milliseconds := int(1000 * (until - monotonic()))) > 0:
            if await self._redis.xread({keys.ENDINGS: self._position}, count=1, block=milliseconds):
                entries: Any = await self._redis.xrange(keys.ENDINGS, b"(" + self._position)
                for position, fields in entries:
                    self._position = position
                    self._wake(fields[b"job"].decode())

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
