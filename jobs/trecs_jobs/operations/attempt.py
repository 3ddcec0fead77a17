"""One run of a job, from the worker's side."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from functools import cache

from trecs_core import Advice, Progress, Result
from trecs_core.admission.checking import with_start
from trecs_core.live.edits import edited
from trecs_core.request.request import Request
from trecs_core.results.report import BESIDE_LIVE
from trecs_jobs.database import keys
from trecs_jobs.database.draft import Draft
from trecs_jobs.database.ledger import LEASE_S, Ledger
from trecs_jobs.database.parts import PART_BYTES, read_parts, staged
from trecs_jobs.errors import NoLongerWantedError, UnknownModelError, WrongStatusError
from trecs_jobs.operations import catalog
from trecs_jobs.operations.store import Store
from trecs_jobs.schemas.job import Failure, Status
from trecs_jobs.schemas.names import is_model_name
from trecs_jobs.stored import results
from trecs_jobs.stored.dataset import Erasures
from trecs_jobs.stored.orders import Order
from trecs_jobs.stored.record import Record, job_of
from trecs_jobs.stored.trace import Point


class Attempt:
    """Every method does nothing once the job has been cancelled, deleted or given to another ticket."""

    def __init__(self, ledger: Ledger, ticket: str) -> None:
        self._ledger, self._ticket, self.job_id = ledger, ticket, job_of(ticket)
        self._request_bytes = 0

    def start(self) -> Record | None:
        """The record, if the job is this attempt's to run."""
        return self._change("queued", Record.started)

    def order(self, start_job: str | None = None, live_job: str | None = None) -> Order:
        """What to do: from the result of `start_job`, and in the place of `live_job`, if those exist."""
        record = self._ledger.read(self.job_id)
        if record is None or not (data := read_parts(self._ledger.redis, keys.request(self.job_id))):
            raise NoLongerWantedError
        store = Store(self._ledger.redis).owned_by(record.owner)
        order = Order.unpack(data, lambda: store.datasets.columns(record.snapshot) if record.snapshot else {})
        self._request_bytes = len(data)
        if order.request.goal != "ranking":
            return order
        start, live = map(cache(self._ranking), (start_job, live_job))
        order = replace(order, request=replace(self._started(store, record, order.request, start), live=live))
        if start_job is None or start is not None:
            return order
        detail = f"The job {start_job} had gone by the time this one ran, so this one was tuned afresh."
        return replace(order, warnings=[*order.warnings, Advice("start_gone", detail)])

    def live_job(self, record: Record) -> str | None:
        """The job that the record's `publish_as` stands for now."""
        with suppress(UnknownModelError):
            return (
                record.publish_as and catalog.Catalog(self._ledger, record.owner).get(record.publish_as).job
            )
        return None

    def report(self, progress: Progress, trace: Sequence[Point] = ()) -> bool:
        """Whether to go on."""

        def step(record: Record, now: datetime) -> Record:
            record = record.traced(trace)
            return record.timed_out(now) if record.is_overdue(now) else record.advanced(progress)

        record = self._change("running", step)
        return record is not None and not record.has_ended

    def renew(self) -> bool:
        """Extend the lease, and say whether the job's process should live on."""
        self._change("running", lambda each, now: each.timed_out(now) if each.is_overdue(now) else each)
        deadline = self._ledger.now().timestamp() + LEASE_S
        self._ledger.insistent.zadd(keys.LEASES, {self._ticket: deadline}, xx=True)
        record = self._ledger.read(self.job_id)
        return record is not None and record.ticket == self._ticket and not record.has_ended

    def succeed(self, result: Result, trace: Sequence[Point] = ()) -> None:
        """Store the result and, in the same transaction, point the job's `publish_as` at it."""

        def plan(draft: Draft) -> None:
            record = draft.record(self.job_id)
            if record is None or not record.is_held_by(self._ticket, "running"):
                return
            name = record.publish_as
            objection = catalog.objection(draft, name, record, result.report) if name else None
            warnings = [
                each for each in (objection, *result.report.warnings) if each and each.code != BESIDE_LIVE
            ]
            report = replace(result.report, warnings=warnings)
            draft.records[self.job_id] = record = record.traced(trace).succeeded(draft.now, report)
            draft.attachments[keys.result(self.job_id)] = attachment
            if name and not objection:
                catalog.point(draft, name, record)

        # A full Redis takes a result about as large as the request that it frees. A larger one must wait.
        data = results.pack(result)
        is_covered = len(data) <= self._request_bytes + PART_BYTES
        with staged(self._ledger.insistent if is_covered else self._ledger.redis, data) as attachment:
            self._ledger.atomically(plan)

    def fail(self, code: str, detail: str) -> None:
        self._change("running", lambda record, now: record.failed(now, Failure(code=code, detail=detail)))

    def crash(self, cause: str) -> bool:
        """Whether the job was still running."""
        return self._change("running", lambda record, now: record.crashed(now, cause)) is not None

    def hand_back(self, status: Status) -> None:
        """Queue the job again, through no fault of its own, if it still has this status."""
        self._change(status, lambda record, _: record.requeued())

    def _started(self, store: Store, record: Record, request: Request, start: Result | None) -> Request:
        """A refit takes in the edits of the name that it starts from, and nothing of an erased user."""
        if start is None:
            return request
        erasures, earlier = Erasures({}), self._ledger.read(record.start_job) if record.start_job else None
        if record.dataset is not None:
            erasures = store.datasets.erasures(record.dataset)
        try:
            kept = erasures.applied_to(start, (earlier or record).created_at)
        except WrongStatusError:
            return request
        name = getattr(record.options, "start_from", None) or ""
        edits = erasures.allowed(kept, store.edits(name).since(None)[1] if is_model_name(name) else [])
        request = with_start(request, edited(kept, kept, edits))
        if kept is start or request.earlier is None:
            return request
        return replace(request, earlier=replace(request.earlier, items=None))

    def _ranking(self, job_id: str | None) -> Result | None:
        record = self._ledger.read(job_id) if job_id else None
        if record is None or record.report is None or record.report.goal != "ranking":
            return None
        data = read_parts(self._ledger.redis, keys.result(record.id))
        return results.unpack(data, record.report) if data else None

    def _change(self, status: Status, step: Callable[[Record, datetime], Record]) -> Record | None:
        """The new record, or None if the job no longer has this ticket and status."""

        def if_held(record: Record | None, now: datetime) -> Record:
            if record is None or not record.is_held_by(self._ticket, status):
                raise WrongStatusError
            return step(record, now)

        try:
            return self._ledger.change(self.job_id, if_held)
        except WrongStatusError:
            return None
