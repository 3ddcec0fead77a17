"""An RQ worker that runs T-ReCs jobs and nothing else.

RQ hands out tickets and forks a process for each. What became of a job is kept in its record, not in
RQ's own status, which can flip from cancelled to finished and notices a dead worker only after minutes.
"""

import logging
import os
import signal
from contextlib import suppress
from types import FrameType
from typing import Any

from rq import Queue, Worker
from rq.executions import Execution
from rq.job import Job
from rq.serializers import JSONSerializer

from trecs_core.recovery import load_everything
from trecs_jobs.attempt import Attempt
from trecs_jobs.connection import connect
from trecs_jobs.ledger import TASK, Ledger
from trecs_jobs.logs import configure_logging
from trecs_jobs.record import job_of
from trecs_jobs.settings import Settings
from trecs_worker.orphans import die_with_parent
from trecs_worker.task import run_ticket

_HEARTBEAT_S = 1  # also how soon a cancelled or overdue job is killed
_RETRIES = 60  # about a minute without Redis; then the worker exits, for its supervisor to restart
_IDLE_WORKER_TTL_S = 45
_MAINTENANCE_S = 30

_log = logging.getLogger(__name__)


class TrecsWorker(Worker):
    """SIGTERM lets the current job finish. SIGINT puts it back in the queue and stops at once."""

    def __init__(self, ledger: Ledger, threads: int | None) -> None:
        class OnlyTickets(Job):
            def _execute(self) -> None:
                if self.func_name != TASK:
                    raise ValueError(f"this worker runs {TASK} and nothing else")
                run_ticket(ledger, self.id, threads)

        super().__init__(
            [ledger.queue.name],
            connection=ledger.redis,
            serializer=JSONSerializer,
            job_class=OnlyTickets,
            job_monitoring_interval=_HEARTBEAT_S,
            maintenance_interval=_MAINTENANCE_S,
            worker_ttl=_IDLE_WORKER_TTL_S,
        )
        self._ledger, self._ticket = ledger, ""
        self._interrupted, self._cause_of_death = False, ""

    def execute_job(self, job: Job, queue: Queue) -> None:
        self._ticket, self._cause_of_death = job.id, "its process could not store the outcome in Redis"
        try:
            super().execute_job(job, queue)
        finally:
            # Both do nothing if the job has ended, as it nearly always has.
            attempt = Attempt(self._ledger, job.id)
            if self._interrupted:
                attempt.hand_back("running")
            else:
                attempt.crash(self._cause_of_death)

    def main_work_horse(self, job: Job, queue: Queue) -> None:
        die_with_parent()
        super().main_work_horse(job, queue)

    def maintain_heartbeats(self, job: Job, execution: Execution) -> None:
        super().maintain_heartbeats(job, execution)
        if self._interrupted or not Attempt(self._ledger, job.id).renew():
            self._end_process()

    def handle_work_horse_killed(self, job: Job, retpid: int, ret_val: int, rusage: Any) -> None:
        code = os.waitstatus_to_exitcode(ret_val)
        self._cause_of_death = f"its process exited with status {code}"
        if code < 0:
            hint = ", which often means that memory ran out" if -code == signal.SIGKILL else ""
            self._cause_of_death = f"its process was ended by signal {-code}{hint}"
        _log.warning("%s: %s", job_of(job.id), self._cause_of_death)

    def request_stop(self, signum: int, frame: FrameType | None) -> None:
        if signum == signal.SIGINT:
            self._interrupt()
        super().request_stop(signum, frame)  # type: ignore[no-untyped-call]

    def request_force_stop(self, signum: int, frame: FrameType | None) -> None:
        self._interrupt()
        super().request_force_stop(signum, frame)

    def subscribe(self) -> None:
        """RQ's command channel is not used, and its thread would be running at every fork."""

    def _interrupt(self) -> None:
        self._interrupted = True
        self._end_process()

    def _end_process(self) -> None:
        # Not RQ's kill_horse: just after a fork, the group that it kills is still the worker's own.
        if self.horse_pid:
            self._stopped_job_id = self._ticket
            with suppress(ProcessLookupError):
                os.kill(self.horse_pid, signal.SIGKILL)

    @property
    def was_asked_to_stop(self) -> bool:
        return self._shutdown_requested_date is not None


def work(url: str, settings: Settings) -> bool:
    """Run jobs until a signal comes, which gives True, or Redis is lost, which gives False."""
    configure_logging()
    load_everything()  # once, here, so that every job's process is born with it
    worker = TrecsWorker(Ledger(connect(url, _RETRIES)), settings.threads)
    worker.work(logging_level="ERROR")
    return worker.was_asked_to_stop
