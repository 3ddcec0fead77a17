"""Jobs, from their owner's side."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import fields
from datetime import datetime
from typing import Any

from redis import Redis

from trecs_core import Model, Result
from trecs_core.request import Request
from trecs_jobs import archive, keys
from trecs_jobs.errors import NewerFormatError, UnknownJobError, WrongStatusError
from trecs_jobs.ledger import Ledger
from trecs_jobs.record import DEFAULT_OWNER, Record
from trecs_jobs.schemas.job import JobPage, Status


class Store:
    def __init__(self, redis: Redis) -> None:
        self.ledger = Ledger(redis)

    def submit(self, request: Request, name: str | None, timeout_s: float, keep_s: float) -> Record:
        """Store the request, the record and the queue entry, all or none."""
        arguments = {field.name: getattr(request, field.name) for field in fields(request)}
        data = archive.pack(arguments | {"measurements": [each.as_dict() for each in request.measurements]})
        record = Record.new(self.ledger.now(), name, timeout_s, keep_s)
        self.ledger.change(record.id, lambda old, _: old or record, attach=(keys.request(record.id), data))
        return record

    def get(self, job_id: str) -> Record:
        return _existing(job_id, self.ledger.read(job_id))

    def page(self, status: Status | None, limit: int, cursor: str | None) -> JobPage:
        """Up to `limit` jobs that are older than the one whose id is `cursor`."""
        redis, index = self.ledger.redis, keys.index(DEFAULT_OWNER, status)
        found: Any = redis.zrevrangebylex(index, f"({cursor}" if cursor else "+", "-", 0, limit + 1)
        ids = [each.decode() for each in found[:limit]]
        stored: Any = redis.mget([keys.record(job_id) for job_id in ids]) if ids else []
        # A job may have gone, or moved on, between the two reads.
        jobs = [record.public() for record in _readable(stored) if status in (None, record.status)]
        return JobPage(jobs=jobs, next=ids[-1] if len(found) > limit else None)

    def result(self, job_id: str) -> Result:
        record = self.get(job_id)
        if record.report is None:
            raise WrongStatusError(_why_no_result(record))
        if not (data := self.ledger.read_parts(keys.result(job_id))):
            raise UnknownJobError(job_id)
        arrays = archive.unpack(data)
        return Result(Model(arrays["weights"], arrays["factors"]), record.report)

    def cancel(self, job_id: str) -> Record:
        """A worker that is running the job sees the change within a second, and stops it."""

        def step(stored: Record | None, now: datetime) -> Record:
            record = _existing(job_id, stored)
            if record.status in ("succeeded", "failed"):
                raise WrongStatusError(f"The job has already {record.status}. DELETE removes it.")
            return record if record.has_ended else record.canceled(now)

        return _existing(job_id, self.ledger.change(job_id, step))

    def check_writable(self) -> None:
        """Raise a RedisError unless Redis takes writes: one that is full or a replica still answers PING."""
        self.ledger.redis.set(keys.PROBE, "", px=1)

    def delete(self, job_id: str) -> None:
        def step(stored: Record | None, _: datetime) -> None:
            _existing(job_id, stored)

        self.ledger.change(job_id, step)


def _readable(stored: list[bytes | None]) -> Iterator[Record]:
    for each in filter(None, stored):
        with suppress(NewerFormatError):
            yield Record.read(each)


def _existing(job_id: str, record: Record | None) -> Record:
    if record is None:
        raise UnknownJobError(job_id)
    return record


def _why_no_result(record: Record) -> str:
    if record.error is not None:
        return f"The job failed, so it has no result. {record.error.detail}"
    if record.status == "canceled":
        return "The job was canceled, so it has no result."
    return f"The job is still {record.status}. Poll it with `Prefer: wait=60` until it has succeeded."
