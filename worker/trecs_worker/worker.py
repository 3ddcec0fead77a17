"""An RQ worker that runs T-ReCs jobs and nothing else.

RQ hands out tickets, and a runner does the jobs. What became of a job is kept in its record, not in
RQ's own status, which can flip from cancelled to finished and notices a dead worker only after minutes.
"""

import logging
import signal
import sys
from contextlib import closing, suppress
from functools import partial
from time import sleep
from types import FrameType

from redis import RedisError
from rq import Queue, Worker
from rq.exceptions import StopRequested
from rq.job import Job
from rq.serializers import JSONSerializer
from rq.worker import WorkerStatus
from structlog.contextvars import bind_contextvars, clear_contextvars

from trecs_core.base.threads import using_threads
from trecs_jobs.config.logs import configure_logging
from trecs_jobs.config.settings import Settings
from trecs_jobs.database.connection import connect
from trecs_jobs.database.ledger import TASK, Ledger
from trecs_jobs.database.queue_entries import forget
from trecs_jobs.operations.attempt import Attempt
from trecs_worker.memory import MemoryLimit
from trecs_worker.runner import Runner
from trecs_worker.share import CoreShare
from trecs_worker.task import run_ticket, stubbornly
from trecs_worker.warming import Warming, When

_HEARTBEAT_S = 1  # also how soon a cancelled or overdue job is killed
_RETRIES = 2  # of a command; a longer outage is waited out around the commands
_SECONDS_BETWEEN_STARTS = 1
_IDLE_WORKER_TTL_S = 45
_MAINTENANCE_S = 30
_SECONDS_BETWEEN_WARMING_STEPS = 1

_log = logging.getLogger(__name__)


class TrecsWorker(Worker):
    """SIGTERM lets the current job finish. SIGINT puts it back in the queue and stops at once."""

    max_connection_wait_time = 2.0  # between tries for the next ticket, while Redis is away

    def __init__(self, ledger: Ledger, settings: Settings, warming: Warming) -> None:
        self._ledger, self._warming = ledger, warming
        self._interrupted = self._has_asked = False
        self._memory, self._share = (
            MemoryLimit(settings.max_job_bytes),
            CoreShare(ledger.redis, settings.threads),
        )
        self._runner = Runner(partial(run_ticket, ledger, self._share, self._memory), self._memory)
        super().__init__(
            [ledger.queue.name],
            name=self._share.worker_name,
            connection=ledger.insistent,
            serializer=JSONSerializer,
            job_monitoring_interval=_HEARTBEAT_S,
            maintenance_interval=_MAINTENANCE_S,
            worker_ttl=_IDLE_WORKER_TTL_S,
        )

    def dequeue_job_and_maintain_ttl(
        self, timeout: int | None, max_idle_time: int | None = None
    ) -> tuple[Job, Queue] | None:
        """The next ticket. Until it is warm, the worker takes a step after each job and each idle second."""
        while not self._warming.is_done:
            if self._has_asked:
                self._warm_further()
            self._has_asked = True
            if found := super().dequeue_job_and_maintain_ttl(timeout, _SECONDS_BETWEEN_WARMING_STEPS):
                return found
        return super().dequeue_job_and_maintain_ttl(timeout, max_idle_time)

    def _warm_further(self) -> None:
        try:
            self._warming.advance()
        finally:
            if self.was_asked_to_stop:  # an import or the compiler may have caught what the signal raised
                raise StopRequested
        if self._warming.is_done:
            self._runner.close()  # the next one is born with everything
            _log.info("warm")

    def execute_job(self, job: Job, queue: Queue) -> None:
        attempt = Attempt(self._ledger, job.id)
        bind_contextvars(job_id=attempt.job_id)
        try:
            self._supervise(job, attempt)
        finally:
            status = self._runner.finish()
            executions, self.executions = self.executions.values(), {}
            # Both do nothing if the job has ended, as it nearly always has.
            if self._interrupted:
                attempt.hand_back("running")
            elif attempt.crash(cause := _cause_of_death(status)):
                _log.warning("process lost", extra={"cause": cause})
            clear_contextvars()
            forget(queue, job.id, executions)
        self.set_state(WorkerStatus.IDLE)

    def _supervise(self, job: Job, attempt: Attempt) -> None:
        execution = self.prepare_execution(job)
        self.prepare_job_execution(job, remove_from_intermediate_queue=True)
        if job.func_name != TASK:
            _log.error("This worker runs %s and nothing else", TASK)
            return
        self._share.update()
        self._runner.start(job.id)
        while not self._runner.wait(_HEARTBEAT_S):
            if self._memory.is_exceeded(self._runner.pid):
                self._runner.kill()
                _log.warning("failed", extra={"code": "out_of_memory"})
                stubbornly(partial(attempt.fail, "out_of_memory", self._memory.cause))
            # The job can go on while Redis is away.
            with suppress(RedisError):
                if self._interrupted or not attempt.renew():
                    self._runner.kill()
                self.maintain_heartbeats(job, execution)
                self._share.update()

    def teardown(self) -> None:
        self._runner.close()
        super().teardown()  # type: ignore[no-untyped-call]

    def request_stop(self, signum: int, frame: FrameType | None) -> None:
        if signum == signal.SIGINT:
            self._interrupt()
        super().request_stop(signum, frame)  # type: ignore[no-untyped-call]

    def request_force_stop(self, signum: int, frame: FrameType | None) -> None:
        self._interrupt()
        super().request_force_stop(signum, frame)

    def set_shutdown_requested_date(self) -> None:
        """RQ would write to Redis in the signal handler, where an error would end the running job."""

    def subscribe(self) -> None:
        """RQ's command channel is not used, and its thread would be running at every fork."""

    def _interrupt(self) -> None:
        self._interrupted = True
        self._runner.kill()

    @property
    def was_asked_to_stop(self) -> bool:
        return self._shutdown_requested_date is not None


def _cause_of_death(status: int) -> str:
    if status < 0:
        hint = ", which often means that memory ran out" if -status == signal.SIGKILL else ""
        return f"its process was ended by signal {-status}{hint}"
    return (
        f"its process exited with status {status}"
        if status
        else "its process could not store the outcome in Redis"
    )


def work(url: str, settings: Settings, warm: When = "meanwhile") -> None:
    """Run jobs until a signal comes, however long Redis is away or full."""
    configure_logging(settings)
    logging.getLogger("rq.worker").addFilter(_is_no_outage)
    # Held for good: after a fork, any change to OpenBLAS's threads starts new ones, which spin for 50 ms.
    with using_threads(1), closing(Warming(warm)) as warming:
        _keep_working(url, settings, warming)


def _is_no_outage(_: logging.LogRecord) -> bool:
    """RQ would log that the worker is quitting, which this one is not."""
    if is_outage := isinstance(error := sys.exception(), RedisError):
        _log.warning("Redis: %s", error)
    return not is_outage


def _keep_working(url: str, settings: Settings, warming: Warming) -> None:
    worker: TrecsWorker | None = None
    while True:
        try:
            if worker is not None:  # else it would be counted twice for a minute
                worker.register_death()  # type: ignore[no-untyped-call]
            worker = TrecsWorker(Ledger(connect(url, _RETRIES)), settings, warming)
            worker.work(logging_level="ERROR")
        except RedisError as error:
            _log.warning("Redis: %s", error)
        if worker is not None and worker.was_asked_to_stop:
            return
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, lambda *_: sys.exit())
        sleep(_SECONDS_BETWEEN_STARTS)
