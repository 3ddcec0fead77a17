"""Writing a job's record together with all that follows from it, in one transaction.

Indexes, the queue entry, the lease and the expiry are all derived from the record, here and nowhere
else, so no crash or race can leave them at odds with it.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress
from datetime import UTC, datetime
from functools import cached_property
from random import random
from time import sleep
from typing import Any, TypeVar

from redis import Redis, RedisError, WatchError
from redis.client import Pipeline
from redis.exceptions import OutOfMemoryError
from rq import Queue
from rq.job import Job as QueueEntry
from rq.serializers import JSONSerializer

from trecs_jobs.database import claims, endings, keys, totals
from trecs_jobs.database.draft import Draft
from trecs_jobs.database.fitness import runs_scripts
from trecs_jobs.database.maxmemory import Command, Insistent, run_despite_fullness
from trecs_jobs.database.turns import take_turn
from trecs_jobs.stored.pointer import Pointer
from trecs_jobs.stored.record import Record

# The one function that a queue entry may name.
TASK = "trecs_worker.task.run_ticket"
LEASE_S = 10
_FAILED_ENTRY_TTL_S = 60
# redis-py reports a dropped connection as a lost race, so its own `transaction` could retry for ever.
_MAX_TRIES = 32
# Writers that keep meeting wait a random share of this, times the number of tries.
_PAUSE_S = 0.002

Answer = TypeVar("Answer")

# Takes the record, if there is one, and the time. Gives the new record, or None for no record.
Step = Callable[[Record | None, datetime], Record | None]


class Ledger:
    def __init__(self, redis: Redis) -> None:
        self.redis, self.insistent = redis, Insistent(connection_pool=redis.connection_pool)
        self.queue = Queue(keys.QUEUE, connection=redis, serializer=JSONSerializer)

    def now(self) -> datetime:
        """Redis's time: the one clock that all machines share."""
        return _moment(self.redis.time())

    def read(self, job_id: str) -> Record | None:
        """A replica may just be behind, so a miss is asked again by GETEX, which only a primary runs."""
        return _parsed(self.redis.get(key := keys.record(job_id)) or self.redis.getex(key))

    def missing(self, job_ids: Sequence[str]) -> list[str]:
        with self.redis.pipeline(transaction=False) as pipe:
            for job_id in job_ids:
                pipe.exists(keys.record(job_id))
            return [job_id for job_id, exists in zip(job_ids, pipe.execute(), strict=True) if not exists]

    def change(self, job_id: str, step: Step) -> Record | None:
        """Apply the step atomically; it runs again if another writer gets in between."""

        def plan(draft: Draft) -> Record | None:
            new = draft.records[job_id] = step(draft.record(job_id), draft.now)
            return new

        return self.atomically(plan)

    def atomically(self, plan: Callable[[Draft], Answer]) -> Answer:
        """Store all that the plan puts in its draft, or nothing. It runs again after a lost race."""
        for tries in range(_MAX_TRIES):
            sleep(_PAUSE_S * tries * random())
            with suppress(WatchError), self.redis.pipeline() as pipe:
                answer = plan(draft := Draft(pipe, self.now()))
                if draft.changed_records() or draft.pointers or draft.commands:
                    self._commit(pipe, draft)
                return answer
        raise RedisError(f"a write was cut off {_MAX_TRIES} times")

    def rehearse(self, plan: Callable[[Draft], object]) -> None:
        """Raise whatever Redis would refuse the plan for, and store nothing.

        Redis checks its memory, role, disk, replicas and access rules as each command joins a transaction.
        """
        with self.redis.pipeline() as pipe:
            plan(draft := Draft(pipe, self.now()))
            commands, connection = self._queue_up(pipe, draft), pipe.connection
            assert connection is not None
            try:
                for batch in ([["MULTI"]], [*commands, ["DISCARD"]]):
                    connection.send_packed_command(connection.pack_commands(batch))
                    for _ in batch:
                        connection.read_response()
            except BaseException:
                connection.disconnect()
                raise

    @cached_property
    def _runs_scripts(self) -> bool:
        return runs_scripts(self.redis)

    @cached_property
    def _may_announce(self) -> bool:
        return endings.may_announce(self.redis)

    def _commit(self, pipe: Pipeline, draft: Draft) -> None:
        commands = self._queue_up(pipe, draft)
        try:
            pipe.execute()
        except OutOfMemoryError:
            if draft.new_records():
                raise
            run_despite_fullness(self.redis, commands, draft.seen)

    def _queue_up(self, pipe: Pipeline, draft: Draft) -> list[Command]:
        """Attachments come first: in a script, one that has gone missing must fail before all else."""
        for record in draft.new_records():
            claims.watch_free(pipe, record.claim)
        for attachment in draft.attachments.values():
            attachment.watch(pipe)
        pipe.multi()
        for key, attachment in draft.attachments.items():
            attachment.write(pipe, key)
        for change in draft.changed_records():
            self._write(pipe, *change, draft.now)
        for (owner, name), pointer in draft.pointers.items():
            _write_pointer(pipe, owner, name, pointer)
        for command in draft.commands:
            pipe.execute_command(*command)
        return [words for words, _ in pipe.command_stack]

    def _write(
        self, pipe: Pipeline, job_id: str, old: Record | None, new: Record | None, now: datetime
    ) -> None:
        if old is None or new is None or _standing(old) != _standing(new):
            if old is not None:
                self._leave(pipe, old)
            if new is not None:
                self._enter(pipe, new, now, first=old is None)
        totals.count_change(pipe, old, new, now)
        if (record := old or new) and record.dataset and not (old and new):
            (pipe.sadd if new else pipe.srem)(keys.dataset_jobs(record.owner, record.dataset), job_id)
        if old is None and new is not None:
            claims.hold(pipe, new.claim, job_id)
        if new is None:
            claims.release(pipe, old.claim if old else None)
            pipe.unlink(keys.record(job_id), keys.request(job_id), keys.result(job_id))
        else:
            pipe.set(keys.record(job_id), new.model_dump_json())
        if old is None or old.has_ended:
            return
        if (is_over := new is None or new.has_ended) and self._may_announce:
            endings.announce(pipe, job_id)
        if is_over or (new and new.ticket != old.ticket):
            if old.status == "queued":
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
            if first and self._runs_scripts:
                take_turn(pipe, self.queue.key, record)
        elif record.status == "running":
            pipe.zadd(keys.LEASES, {record.ticket: now.timestamp() + LEASE_S})
        else:
            pipe.unlink(keys.request(record.id))
        if record.expires_at is not None:
            pipe.zadd(keys.EXPIRIES, {record.id: record.expires_at.timestamp()})


def _standing(record: Record) -> tuple[object, ...]:
    """All that the indexes depend on."""
    return record.ticket, record.status, record.expires_at


def _write_pointer(pipe: Pipeline, owner: str, name: str, pointer: Pointer | None) -> None:
    if pointer is None:
        pipe.unlink(keys.model(owner, name), *keys.edits(owner, name))
        pipe.zrem(keys.models(owner), name)
    else:
        pipe.set(keys.model(owner, name), pointer.model_dump_json())
        pipe.zadd(keys.models(owner), {name: 0})


def _parsed(stored: Any) -> Record | None:
    return None if stored is None else Record.read(stored)


def _moment(time: Any) -> datetime:
    seconds, microseconds = time
    return datetime.fromtimestamp(seconds, UTC).replace(microsecond=microseconds)
