"""From a request's bytes to a queued job."""

from trecs_core import InputError
from trecs_core.request import Request
from trecs_jobs.record import Record
from trecs_jobs.schemas.submission import Submission
from trecs_service.bodies import parse_body
from trecs_service.context import Context


def admit(context: Context, body: bytearray) -> Record:
    """Check everything that can be checked without solving, and only then queue the job."""
    settings, submission = context.settings, parse_body(body, Submission)
    request = submission.checked()
    _check_memory(request, settings.max_job_bytes)
    timeout_s = submission.timeout_s or settings.job_timeout_s
    return context.store.submit(request, submission.name, timeout_s, settings.result_ttl_s)


def _check_memory(request: Request, limit: int) -> None:
    """A few bytes of seeds can ask for terabytes."""
    if (needed := request.estimated_bytes()) > limit:
        raise InputError.at(
            "/measurements",
            f"solving would take about {needed / 2**30:,.1f} GiB, and the limit is {limit / 2**30:,.1f} GiB "
            "(TRECS_MAX_JOB_BYTES). Give a lower rank, or slices in place of projections",
        )
