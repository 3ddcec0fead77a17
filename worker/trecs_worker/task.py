"""Running one job, in a process of its own."""

import logging
from time import monotonic

from redis import RedisError

from trecs_core import InputError, Progress, SolverError, recover
from trecs_jobs.attempt import Attempt
from trecs_jobs.errors import NewerFormatError
from trecs_jobs.ledger import Ledger

_SECONDS_BETWEEN_REPORTS = 0.1

_log = logging.getLogger(__name__)


class _NoLongerWantedError(Exception):
    pass


class _Reporter:
    def __init__(self, attempt: Attempt) -> None:
        self._attempt, self._last = attempt, monotonic()

    def __call__(self, progress: Progress) -> None:
        # A solver may be silent for a long time after it starts, so that moment is always stored.
        starting = progress.stage == "contractions" and progress.residual is None
        if starting or monotonic() - self._last >= _SECONDS_BETWEEN_REPORTS:
            if not self._attempt.report(progress):
                raise _NoLongerWantedError
            self._last = monotonic()


def run_ticket(ledger: Ledger, ticket: str, threads: int | None) -> None:
    """Run the ticket's job and store how it ended. After a Redis error the worker queues it again."""
    attempt = Attempt(ledger, ticket)
    if not attempt.start():
        return
    try:
        result = recover(**attempt.arguments(), threads=threads, progress=_Reporter(attempt))
        attempt.succeed(result)
        _log.info("%s: %s in %.2f s", attempt.job_id, result.report.verdict, result.report.seconds["total"])
    except _NoLongerWantedError:
        _log.info("%s: stopped", attempt.job_id)
    except SolverError as error:
        attempt.fail("solver_failed", f"No answer could be computed: {error}.")
    except MemoryError:
        attempt.fail("out_of_memory", "The worker ran out of memory. Lower the rank, or use a larger worker.")
    except (InputError, NewerFormatError) as error:
        attempt.fail(
            "worker_outdated", f"The worker's release cannot read what the service accepted: {error}"
        )
    except RedisError:
        raise
    except Exception as error:
        _log.exception("%s: failed", attempt.job_id)
        attempt.fail(
            "internal", f"A fault in tensor-recovery ({type(error).__name__}). The worker's log has more."
        )
