"""One run of a job, from the worker's side."""

from collections.abc import Callable
from datetime import datetime
from typing import Any

from trecs_core import Progress, Result
from trecs_jobs import archive, keys
from trecs_jobs.errors import WrongStatusError
from trecs_jobs.ledger import LEASE_S, Ledger
from trecs_jobs.record import Record, job_of
from trecs_jobs.schemas.job import Failure, Status


class Attempt:
    """Every method does nothing once the job has been cancelled, deleted or given to another ticket."""

    def __init__(self, ledger: Ledger, ticket: str) -> None:
        self._ledger, self._ticket, self.job_id = ledger, ticket, job_of(ticket)

    def start(self) -> bool:
        """Whether the job is this attempt's to run."""
        return self._change("queued", Record.started) is not None

    def arguments(self) -> dict[str, Any]:
        """What to call `trecs_core.recover` with."""
        return archive.unpack(self._ledger.read_parts(keys.request(self.job_id)))

    def report(self, progress: Progress) -> bool:
        """Whether to go on."""

        def step(record: Record, now: datetime) -> Record:
            return record.timed_out(now) if record.is_overdue(now) else record.advanced(progress)

        record = self._change("running", step)
        return record is not None and not record.has_ended

    def renew(self) -> bool:
        """Extend the lease, and say whether the job's process should live on."""
        self._change("running", lambda each, now: each.timed_out(now) if each.is_overdue(now) else each)
        deadline = self._ledger.now().timestamp() + LEASE_S
        self._ledger.redis.zadd(keys.LEASES, {self._ticket: deadline}, xx=True)
        record = self._ledger.read(self.job_id)
        return record is not None and record.ticket == self._ticket and not record.has_ended

    def succeed(self, result: Result) -> None:
        data = archive.pack({"weights": result.weights, "factors": result.factors})
        attach = keys.result(self.job_id), data
        self._change("running", lambda record, now: record.succeeded(now, result.report), attach)

    def fail(self, code: str, detail: str) -> None:
        self._change("running", lambda record, now: record.failed(now, Failure(code=code, detail=detail)))

    def crash(self, cause: str) -> None:
        self._change("running", lambda record, now: record.crashed(now, cause))

    def hand_back(self, status: Status) -> None:
        """Queue the job again, through no fault of its own, if it still has this status."""
        self._change(status, lambda record, _: record.requeued())

    def _change(
        self,
        status: Status,
        step: Callable[[Record, datetime], Record],
        attach: tuple[str, bytes] | None = None,
    ) -> Record | None:
        """The new record, or None if the job no longer has this ticket and status."""

        def if_held(record: Record | None, now: datetime) -> Record:
            if record is None or not record.is_held_by(self._ticket, status):
                raise WrongStatusError
            return step(record, now)

        try:
            return self._ledger.change(self.job_id, if_held, attach)
        except WrongStatusError:
            return None
