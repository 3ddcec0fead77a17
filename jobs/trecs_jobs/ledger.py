"""Writing a job's record together with all that follows from it, in one transaction.

Indexes, the queue entry, the lease and the expiry are all derived from the record, here and nowhere
else, so no crash or race can leave them at odds with it.
"""

from collections.abc import Callable
from contextlib import suppress
from datetime import UTC, datetime
from typing import Any

from redis import Redis, RedisError, WatchError
from redis.client import Pipeline
from rq import Queue
from rq.job import Job as QueueEntry
from rq.serializers import JSONSerializer

from trecs_jobs import keys
from trecs_jobs.record import Record

# The one function that a queue entry may name.
TASK = "trecs_worker.task.run_ticket"
LEASE_S = 10
_PART_BYTES = 32 * 2**20  # far below Redis's limit of 512 MB on one value
_FAILED_ENTRY_TTL_S = 60
# redis-py reports a dropped connection as a lost race, so its own `transaction` could retry for ever.
_MAX_TRIES = 16

# Takes the record, if there is one, and the time. Gives the new record, or None for no record.
Step = Callable[[Record | None, datetime], Record | None]


class Ledger:
    def __init__(self, redis: Redis) -> None:
        self.redis = redis
        self.queue = Queue(keys.QUEUE, connection=redis, serializer=JSONSerializer)

    def now(self) -> datetime:
        """Redis's time: the one clock that all machines share."""
        return _moment(self.redis.time())

    def read(self, job_id: str) -> Record | None:
        return _parsed(self.redis.get(keys.record(job_id)))

    def read_parts(self, key: str) -> bytes:
        parts: Any = self.redis.lrange(key, 0, -1)
        return b"".join(parts)

    def change(self, job_id: str, step: Step, attach: tuple[str, bytes] | None = None) -> Record | None:
        """Apply the step atomically; it runs again if another writer gets in between.

        If the step changes the record, `attach` gives a key and the data to store under it.
        """
        for _ in range(_MAX_TRIES):
            with suppress(WatchError), self.redis.pipeline() as pipe:
                pipe.watch(keys.record(job_id))
                old, now = _parsed(pipe.get(keys.record(job_id))), _moment(pipe.time())
                if (new := step(old, now)) is not old:
                    pipe.multi()
                    self._write(pipe, job_id, old, new, now)
                    if attach is not None:
                        _write_parts(pipe, *attach)
                    pipe.execute()
                return new
        raise RedisError(f"a write to {job_id} was cut off {_MAX_TRIES} times")

    def _write(
        self, pipe: Pipeline, job_id: str, old: Record | None, new: Record | None, now: datetime
    ) -> None:
        if old is None or new is None or not old.is_held_by(new.ticket, new.status):
            if old is not None:
                self._leave(pipe, old)
            if new is not None:
                self._enter(pipe, new, now, first=old is None)
        if new is None:
            pipe.delete(keys.record(job_id), keys.request(job_id), keys.result(job_id))
        else:
            pipe.set(keys.record(job_id), new.model_dump_json())
        if old is not None and old.status == "queued" and (new is None or new.status != "running"):
            self.queue.remove(old.ticket, pipeline=pipe)
            pipe.delete(QueueEntry.key_for(old.ticket))

    def _leave(self, pipe: Pipeline, record: Record) -> None:
        for status in (None, record.status):
            pipe.zrem(keys.index(record.owner, status), record.id)
        pipe.srem(keys.WAITING, record.ticket)
        pipe.zrem(keys.LEASES, record.ticket)
        pipe.zrem(keys.EXPIRIES, record.id)

    def _enter(self, pipe: Pipeline, record: Record, now: datetime, first: bool) -> None:
        for status in (None, record.status):
            pipe.zadd(keys.index(record.owner, status), {record.id: 0})
        if record.status == "queued":
            pipe.sadd(keys.WAITING, record.ticket)
            self.queue.enqueue_call(
                TASK,
                args=[record.ticket],
                job_id=record.ticket,
                timeout=-1,  # the worker keeps the time limit itself
                result_ttl=0,
                failure_ttl=_FAILED_ENTRY_TTL_S,
                at_front=not first,
                pipeline=pipe,
            )
        elif record.status == "running":
            pipe.zadd(keys.LEASES, {record.ticket: now.timestamp() + LEASE_S})
        else:
            pipe.delete(keys.request(record.id))
        if record.expires_at is not None:
            pipe.zadd(keys.EXPIRIES, {record.id: record.expires_at.timestamp()})


def _write_parts(pipe: Pipeline, key: str, data: bytes) -> None:
    for start in range(0, len(data), _PART_BYTES):
        pipe.rpush(key, memoryview(data)[start : start + _PART_BYTES])


def _parsed(stored: Any) -> Record | None:
    return None if stored is None else Record.read(stored)


def _moment(time: Any) -> datetime:
    seconds, microseconds = time
    return datetime.fromtimestamp(seconds, UTC).replace(microsecond=microseconds)
