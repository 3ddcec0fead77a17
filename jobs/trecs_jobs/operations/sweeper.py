"""The chores that no request and no worker will do.

Any number of sweepers may run at once. Each leaves the records of a later release to that release.
"""

import logging
from contextlib import suppress
from datetime import datetime
from time import monotonic
from typing import Any

from trecs_jobs.database import keys
from trecs_jobs.database.ledger import LEASE_S, Ledger
from trecs_jobs.database.queue_entries import forget, taken_tickets
from trecs_jobs.database.row_log import RowLog
from trecs_jobs.errors import NewerFormatError
from trecs_jobs.operations.attempt import Attempt
from trecs_jobs.operations.tidying import tidy
from trecs_jobs.stored.record import Record, job_of
from trecs_jobs.stored.versioned import FORMAT

_BATCH, _CHORES = 1000, 20
# A worker takes a ticket off the queue a moment before it starts the job.
_HANDOVER_S = 5.0

_log = logging.getLogger(__name__)


class Sweeper:
    def __init__(self, ledger: Ledger) -> None:
        self._ledger = ledger
        self._missing_since: dict[str, float] = {}
        self._lapsed: set[str] = set()

    def sweep(self) -> None:
        """Expire ended jobs, queue again those that lost their worker, and tidy datasets."""
        lapsed_before, self._lapsed = self._lapsed, set()
        # This write fails whenever no lease can be renewed, and it is how an idle service meets a failover.
        self._ledger.insistent.hsetnx(keys.TOTALS, "format", str(FORMAT))
        for job_id in self._due(keys.EXPIRIES):
            with suppress(NewerFormatError):
                self._ledger.change(job_id, _unless_kept)
        self._forget_dead_tickets()
        self._rescue_running(lapsed_before)
        self._rescue_queued()
        chores: Any = self._ledger.redis.srandmember(keys.UNTIDY, _CHORES)
        for chore in chores:
            with suppress(NewerFormatError):
                tidy(self._ledger, RowLog.of_chore(self._ledger.redis, chore))

    def _rescue_running(self, lapsed_before: set[str]) -> None:
        # After Redis was down, every lease has lapsed. A second look lets live workers renew.
        lapsed = set(self._due(keys.LEASES))
        for ticket in lapsed & lapsed_before:
            _log.warning("worker lost", extra={"job_id": job_of(ticket)})
            with suppress(NewerFormatError):
                Attempt(self._ledger, ticket).crash(f"its worker fell silent for {LEASE_S} s")
        self._lapsed = lapsed

    def _forget_dead_tickets(self) -> None:
        """A worker clears away its own, unless it is killed."""
        for ticket in taken_tickets(self._ledger.queue):
            with suppress(NewerFormatError):
                if (
                    (record := self._ledger.read(job_of(ticket))) is None
                    or record.ticket != ticket
                    or record.has_ended
                ):
                    forget(self._ledger.queue, ticket)

    def _rescue_queued(self) -> None:
        """Queue again each job whose worker died between taking the ticket and starting."""
        with self._ledger.insistent.pipeline() as pipe:
            pipe.smembers(keys.WAITING)
            pipe.lrange(self._ledger.queue.key, 0, -1)
            waiting, queued = pipe.execute()
        now, missing = monotonic(), [each.decode() for each in set(waiting).difference(queued)]
        self._missing_since = {ticket: self._missing_since.get(ticket, now) for ticket in missing}
        for ticket, since in self._missing_since.items():
            if now - since > _HANDOVER_S:
                with suppress(NewerFormatError):
                    Attempt(self._ledger, ticket).hand_back("queued")

    def _due(self, key: str) -> list[str]:
        due: Any = self._ledger.redis.zrangebyscore(key, "-inf", self._ledger.now().timestamp(), 0, _BATCH)
        return [each.decode() for each in due]


def _unless_kept(record: Record | None, now: datetime) -> Record | None:
    """The job may have been given a model name since it was found to be due."""
    return record if record is None or record.expires_at is None or record.expires_at > now else None
