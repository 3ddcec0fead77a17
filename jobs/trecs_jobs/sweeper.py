"""The chores that no request and no worker will do.

Any number of sweepers may run at once. Each leaves the records of a later release to that release.
"""

import logging
from contextlib import suppress
from time import monotonic
from typing import Any

from trecs_jobs import keys
from trecs_jobs.attempt import Attempt
from trecs_jobs.errors import NewerFormatError
from trecs_jobs.ledger import LEASE_S, Ledger

_BATCH = 1000
# A worker takes a ticket off the queue a moment before it starts the job.
_HANDOVER_S = 5.0

_log = logging.getLogger(__name__)


class Sweeper:
    def __init__(self, ledger: Ledger) -> None:
        self._ledger = ledger
        self._missing_since: dict[str, float] = {}
        self._lapsed: set[str] = set()

    def sweep(self) -> None:
        self._rescue_running()
        self._rescue_queued()
        for job_id in self._due(keys.EXPIRIES):
            with suppress(NewerFormatError):
                self._ledger.change(job_id, lambda *_: None)

    def _rescue_running(self) -> None:
        # After Redis was down, every lease has lapsed. A second look gives live workers time to renew.
        lapsed = set(self._due(keys.LEASES))
        for ticket in lapsed & self._lapsed:
            _log.warning("The worker of %s is gone", ticket)
            with suppress(NewerFormatError):
                Attempt(self._ledger, ticket).crash(f"its worker fell silent for {LEASE_S} s")
        self._lapsed = lapsed

    def _rescue_queued(self) -> None:
        """Queue again each job whose worker died between taking the ticket and starting."""
        with self._ledger.redis.pipeline() as pipe:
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
