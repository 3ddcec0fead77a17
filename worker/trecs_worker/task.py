"""Running one job, in the runner's process."""

import logging
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from time import monotonic, sleep
from typing import TypeVar

from redis import RedisError
from structlog.contextvars import bind_contextvars, clear_contextvars

from trecs_core import InputError, Progress, SolverError
from trecs_core.base.errors import shorten
from trecs_core.base.threads import Threads
from trecs_core.pipeline import solve
from trecs_core.request.solvers import SOLVERS
from trecs_jobs.database.ledger import Ledger
from trecs_jobs.errors import DatasetChangedError, NewerFormatError, NoLongerWantedError
from trecs_jobs.operations.attempt import Attempt
from trecs_jobs.stored.trace import Tracer
from trecs_worker.memory import MemoryLimit

_SECONDS_BETWEEN_REPORTS = 0.1
# A job waits this long for a Redis that is full or away, before it counts as cut off.
_SECONDS_TO_WAIT, _SECONDS_BETWEEN_TRIES = 300, 1

Answer = TypeVar("Answer")

_log = logging.getLogger(__name__)


class _Reporter:
    def __init__(self, attempt: Attempt, memory: MemoryLimit, is_convex: bool) -> None:
        self._attempt, self._memory, self._is_convex, self._last = attempt, memory, is_convex, monotonic()
        self.tracer = Tracer()

    def __call__(self, progress: Progress) -> None:
        self.tracer.add(progress)
        # A convex solver may be silent for a long time after it starts, so that moment is always stored.
        starting = self._is_convex and progress.stage == "contractions" and progress.residual is None
        if monotonic() - self._last >= (0 if starting else _SECONDS_BETWEEN_REPORTS):
            if self._memory.is_exceeded():
                raise MemoryError
            try:
                if not self._attempt.report(progress, self.tracer.points()):
                    raise NoLongerWantedError
                self._last = monotonic()
            except RedisError:  # the work can go on without it
                self._last = monotonic() + _SECONDS_BETWEEN_TRIES


def run_ticket(ledger: Ledger, threads: Threads, memory: MemoryLimit, ticket: str) -> bool:
    """Run the ticket's job, store how it ended, and say whether nothing went wrong.

    After a Redis error the job is queued again.
    """
    clear_contextvars()
    attempt = Attempt(ledger, ticket)
    if (record := attempt.start()) is None:
        return True
    bind_contextvars(
        job_id=record.id, request_id=record.request_id, owner=record.owner, attempt=record.attempts
    )
    _log.info("started")
    try:
        order = stubbornly(lambda: attempt.order(record.start_job, attempt.live_job(record)))
        reporter = _Reporter(
            attempt, memory, SOLVERS[order.request.options.chosen_solver].max_cells is not None
        )
        result = solve(order.request, threads, reporter)
    except RedisError:
        raise
    except NoLongerWantedError:
        _log.info("stopped")
        return False
    except Exception as error:
        code, detail = _failure(error, memory)
        _log.warning("failed", extra={"code": code}, exc_info=code == "internal")
    else:
        _log.info(
            "solved", extra={"verdict": result.report.verdict, "seconds": result.report.seconds["total"]}
        )
        result = replace(
            result, report=replace(result.report.with_warnings(order.warnings), source=order.source)
        )
        stubbornly(partial(attempt.succeed, result, reporter.tracer.points()))
        return True
    # Out here, the error no longer holds on to the job's arrays.
    stubbornly(partial(attempt.fail, code, detail))
    return False


def _failure(error: Exception, memory: MemoryLimit) -> tuple[str, str]:
    match error:
        case SolverError():
            return "solver_failed", f"No answer could be computed: {error}."
        case DatasetChangedError():
            return "dataset_changed", str(error)
        case MemoryError():
            return "out_of_memory", memory.cause
        case InputError() | NewerFormatError():
            return "worker_outdated", f"The worker's release cannot read what the service accepted: {error}"
    return "internal", f"A fault in tensor-recovery ({type(error).__name__}). The worker's log has more."


def stubbornly(ask: Callable[[], Answer]) -> Answer:
    """Call it until Redis answers, or the time is up."""
    deadline, said = monotonic() + _SECONDS_TO_WAIT, None
    while monotonic() < deadline:
        try:
            return ask()
        except RedisError as error:
            if type(error) is not said:
                _log.warning("waiting for Redis", extra={"cause": shorten(error)})
            said = type(error)
        sleep(_SECONDS_BETWEEN_TRIES)
    return ask()
