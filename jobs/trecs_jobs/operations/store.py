"""Jobs, from their owner's side."""

from copy import copy
from datetime import datetime
from sys import maxsize
from typing import Any, Self

from redis import Redis

from trecs_core import InputError, Result
from trecs_jobs.database import keys
from trecs_jobs.database.draft import Draft
from trecs_jobs.database.ledger import Ledger
from trecs_jobs.database.maxmemory import check_room
from trecs_jobs.database.parts import Attachment, read_parts, staged
from trecs_jobs.errors import NotFoundError, QueueFullError, UnknownJobError, WrongStatusError
from trecs_jobs.operations.catalog import Catalog
from trecs_jobs.operations.datasets import Datasets
from trecs_jobs.operations.editing import Edits
from trecs_jobs.schemas.job import JobOptions, JobPage, Status
from trecs_jobs.stored import results
from trecs_jobs.stored.claim import Claim
from trecs_jobs.stored.dataset import Snapshot
from trecs_jobs.stored.record import DEFAULT_OWNER, Record


class Store:
    """Another owner's job is as unknown as one that never was."""

    def __init__(self, redis: Redis) -> None:
        self.ledger, self.owner = Ledger(redis), DEFAULT_OWNER

    def owned_by(self, owner: str) -> Self:
        view = copy(self)
        view.owner = owner
        return view

    @property
    def catalog(self) -> Catalog:
        return Catalog(self.ledger, self.owner)

    @property
    def datasets(self) -> Datasets:
        return Datasets(self.ledger, self.owner)

    def edits(self, name: str) -> Edits:
        return Edits(self.ledger, self.owner, name)

    def submit(
        self,
        data: bytes,
        name: str | None,
        timeout_s: float,
        keep_s: float,
        publish_as: str | None = None,
        claim: Claim | None = None,
        *,
        options: JobOptions | None = None,
        file: str | None = None,
        request_id: str | None = None,
        start_job: str | None = None,
        snapshot: Snapshot | None = None,
        max_queued: int = maxsize,
    ) -> Record:
        """Store a packed `Order`, the record and the queue entry, all or none."""
        check_room(self.ledger.redis, len(data))
        record = Record.new(
            self.ledger.now(),
            name,
            timeout_s,
            keep_s,
            owner=self.owner,
            options=options,
            publish_as=publish_as,
            claim=claim,
            file=file,
            request_id=request_id,
            start_job=start_job,
            snapshot=snapshot,
            dataset=snapshot and snapshot.name,
        )

        def plan(draft: Draft) -> None:
            if draft.record(record.id) is None:  # else an earlier try went through, and its answer was lost
                if draft.queued(self.owner, max_queued) >= max_queued:
                    raise QueueFullError(max_queued)
                draft.records[record.id], draft.attachments[keys.request(record.id)] = record, attachment

        with staged(self.ledger.redis, data) as attachment:
            self.ledger.atomically(plan)
        return record

    def ranking_named(self, ref: str) -> Record:
        """The job that `start_from` names, or an InputError unless it is a ranking that has succeeded."""
        try:
            record = self.get(self.catalog.resolve(ref))
        except NotFoundError as error:
            raise InputError.at("/start_from", f"{error} For a first fit, leave it out") from None
        if record.report is None or record.report.goal != "ranking":
            found = f"is {record.status}" if record.report is None else "has another goal"
            raise InputError.at("/start_from", f"must be a ranking that has succeeded, and this job {found}")
        return record

    def check_space(self, max_queued: int) -> None:
        """Raise what `submit` would raise at this moment, for a job of any size."""
        check_room(self.ledger.redis, 0)
        queued: Any = self.ledger.redis.zcard(keys.index(self.owner, "queued"))
        if queued >= max_queued:
            raise QueueFullError(max_queued)

    def get(self, job_id: str) -> Record:
        return self._own(job_id, self.ledger.read(job_id))

    def page(self, status: Status | None, limit: int, cursor: str | None) -> JobPage:
        """Up to `limit` jobs that are older than the one whose id is `cursor`."""
        redis, index = self.ledger.redis, keys.index(self.owner, status)
        found: Any = redis.zrevrangebylex(index, f"({cursor}" if cursor else "+", "-", 0, limit + 1)
        ids = [each.decode() for each in found[:limit]]
        stored: Any = redis.mget([keys.record(job_id) for job_id in ids]) if ids else []
        # A job may have gone, or moved on, between the two reads.
        jobs = [record.public() for record in Record.readable(stored) if status in (None, record.status)]
        return JobPage(jobs=jobs, next=ids[-1] if len(found) > limit else None)

    def result(self, job_id: str) -> Result:
        return self.packed_result(job_id).unpacked()

    def packed_result(self, job_id: str) -> results.Packed:
        record = self.get(job_id)
        if record.report is None:
            raise WrongStatusError(record.why_no_result())
        if not (data := read_parts(self.ledger.redis, keys.result(job_id))):
            raise UnknownJobError(job_id)
        return results.Packed(data, record.report)

    def cancel(self, job_id: str) -> Record:
        """A worker that is running the job sees the change within a second, and stops it."""

        def step(stored: Record | None, now: datetime) -> Record:
            record = self._own(job_id, stored)
            if record.status in ("succeeded", "failed"):
                raise WrongStatusError(f"The job has already {record.status}. Delete it to remove it.")
            return record if record.has_ended else record.canceled(now)

        return self._own(job_id, self.ledger.change(job_id, step))

    def check_accepting(self) -> None:
        """Raise the RedisError that a small job would get at this moment."""
        check_room(self.ledger.redis, 0)

        def plan(draft: Draft) -> None:
            record = Record.new(draft.now, None, 1, 1, owner=self.owner)
            draft.record(record.id)
            draft.records[record.id], draft.attachments[keys.request(record.id)] = record, Attachment(b"")

        self.ledger.rehearse(plan)

    def delete(self, job_id: str) -> None:
        def step(stored: Record | None, _: datetime) -> None:
            if names := self._own(job_id, stored).models:
                raise WrongStatusError(
                    f"The job is in use as the model {', '.join(map(repr, names))}. Point each name at "
                    "another job, or remove the name, and then delete the job."
                )

        self.ledger.change(job_id, step)

    def _own(self, job_id: str, record: Record | None) -> Record:
        if record is None or record.owner != self.owner:
            raise UnknownJobError(job_id)
        return record
