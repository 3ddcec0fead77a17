"""What is stored about a job, and the steps by which that changes. Nothing here talks to Redis."""

import secrets
from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import Any, Self

from pydantic import Field

from trecs_core.results.report import Progress, Report
from trecs_jobs.schemas.job import Failure, Job, Status
from trecs_jobs.stored.claim import Claim
from trecs_jobs.stored.dataset import Snapshot
from trecs_jobs.stored.trace import Point
from trecs_jobs.stored.versioned import Versioned

DEFAULT_OWNER = "default"
ID_PATTERN = r"^job_[0-9a-f]{28}$"
MAX_CRASHES = 3

_WAITING = Progress("queued", 0.0, None)


def _new_ticket(job_id: str) -> str:
    return f"{job_id}-{secrets.token_hex(4)}"


def job_of(ticket: str) -> str:
    return ticket.rpartition("-")[0]


class Record(Job, Versioned):
    """`ticket` names the one queue entry that may run the job, so a worker given up on has no say."""

    owner: str
    ticket: str
    revision: int = 0
    crashes: int = 0
    timeout_s: float
    keep_s: float
    publish_as: str | None = None
    start_job: str | None = None
    snapshot: Snapshot | None = None
    claim: Claim | None = None
    request_id: str | None = None
    trace: list[Point] = Field(default_factory=list)

    @classmethod
    def new(cls, now: datetime, name: str | None, timeout_s: float, keep_s: float, **more: Any) -> Self:
        # The time comes first, so that ids sort by age.
        job_id = f"job_{round(now.timestamp() * 1e6):014x}{secrets.token_hex(7)}"
        return cls(
            id=job_id,
            name=name,
            status="queued",
            progress=_WAITING,
            attempts=0,
            created_at=now,
            started_at=None,
            finished_at=None,
            expires_at=None,
            report=None,
            error=None,
            ticket=_new_ticket(job_id),
            timeout_s=timeout_s,
            keep_s=keep_s,
            **more,
        )

    def public(self) -> Job:
        return Job(**{name: getattr(self, name) for name in Job.model_fields})

    def is_held_by(self, ticket: str, status: Status) -> bool:
        return self.ticket == ticket and self.status == status

    def is_overdue(self, now: datetime) -> bool:
        return self.started_at is not None and (now - self.started_at).total_seconds() > self.timeout_s

    def why_no_result(self) -> str:
        if self.error is not None:
            return f"The job failed, so it has no result. {self.error.detail}"
        if self.status == "canceled":
            return "The job was canceled, so it has no result."
        return f"The job is still {self.status}. Poll it with `Prefer: wait=55` until it has succeeded."

    def started(self, now: datetime) -> Self:
        progress = Progress("prepare", 0.0, None)
        return self._next(status="running", progress=progress, started_at=now, attempts=self.attempts + 1)

    def advanced(self, progress: Progress) -> Self:
        return self._next(progress=progress)

    def traced(self, trace: Sequence[Point]) -> Self:
        return self._next(trace=list(trace))

    def requeued(self) -> Self:
        ticket = _new_ticket(self.id)
        return self._next(status="queued", progress=_WAITING, started_at=None, ticket=ticket, trace=[])

    def crashed(self, now: datetime, cause: str) -> Self:
        """Queued again, unless it keeps taking its process down."""
        counted = self._next(crashes=self.crashes + 1)
        if counted.crashes < MAX_CRASHES:
            return counted.requeued()
        detail = f"The job was cut off {MAX_CRASHES} times. The last time, {cause}."
        return counted.failed(now, Failure(code="worker_lost", detail=detail))

    def succeeded(self, now: datetime, report: Report) -> Self:
        return self._ended(now, "succeeded", report=report, progress=Progress("done", 1.0, report.residual))

    def failed(self, now: datetime, failure: Failure) -> Self:
        return self._ended(now, "failed", error=failure)

    def timed_out(self, now: datetime) -> Self:
        detail = (
            f"The job ran past its limit of {self.timeout_s:g} s. Raise `timeout_s`, or use a faster solver."
        )
        return self.failed(now, Failure(code="timeout", detail=detail))

    def canceled(self, now: datetime) -> Self:
        return self._ended(now, "canceled")

    def known_as(self, models: list[str], now: datetime) -> Self:
        """A named job never expires. One that loses its name gets its time anew, to allow a rollback."""
        expires_at = None if models else now + timedelta(seconds=self.keep_s)
        return self._next(models=sorted(models), expires_at=expires_at)

    def _ended(self, now: datetime, status: Status, **more: Any) -> Self:
        return self._next(
            status=status, finished_at=now, expires_at=now + timedelta(seconds=self.keep_s), **more
        )

    def _next(self, **changes: Any) -> Self:
        return self.model_copy(update={**changes, "revision": self.revision + 1})
