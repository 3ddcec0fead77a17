"""Submitting jobs and following them."""

from contextlib import suppress
from typing import Annotated, Any

from fastapi import APIRouter, Header, Query, Request, Response
from pydantic import BaseModel, ConfigDict, Field
from redis import RedisError
from structlog.contextvars import bind_contextvars

from trecs_jobs.errors import UnknownJobError
from trecs_jobs.schemas.job import Job, JobPage, Status
from trecs_jobs.schemas.records import RecordsSubmission
from trecs_jobs.schemas.submission import Submission
from trecs_jobs.stored.record import ID_PATTERN, Record
from trecs_service.http.bodies import json_body
from trecs_service.http.conditional import CONDITIONAL, Known, is_listed, unless_known
from trecs_service.http.context import Context, Shared
from trecs_service.http.problems import documented
from trecs_service.http.waiting import APPLIED, Hold, Wait, ended_or_latest
from trecs_service.intake.admission import admit_body
from trecs_service.intake.idempotency import Key
from trecs_service.routes import json_answer, operation_id
from trecs_service.routes.record_examples import RECORDS_EXAMPLES

router = APIRouter(
    prefix="/v1/jobs", tags=["jobs"], responses=documented(422, 503), generate_unique_id_function=operation_id
)


class _Listing(BaseModel):
    model_config = ConfigDict(extra="forbid")

    status: Status | None = None
    limit: int = Field(50, ge=1, le=1000)
    cursor: str | None = Field(None, pattern=ID_PATTERN, description="The `next` of the page before.")


def _job_answer(description: str, *more_headers: str) -> dict[str, Any]:
    headers = {name: {"schema": {"type": "string"}} for name in ("ETag", "Retry-After", *more_headers)}
    return {"model": Job, "description": description, "headers": headers}


def _headers(record: Record) -> dict[str, str]:
    headers = {"ETag": f'"{record.id}.{record.revision}"', "Cache-Control": "no-cache"}
    return headers if record.has_ended else headers | {"Retry-After": "1"}


SUBMITTED: dict[int | str, dict[str, Any]] = {
    200: _job_answer("The job ended within the wait.", "Location", APPLIED),
    202: _job_answer("The job is stored, and queued or running.", "Location", APPLIED),
    **documented(400, 413, 415, 429),
}


async def answer_submission(request: Request, context: Context, record: Record, wait: Hold) -> Response:
    bind_contextvars(job_id=record.id)
    # The job is stored by now, so the caller must learn its id whatever happens during the wait.
    with suppress(RedisError, UnknownJobError):
        if wait.seconds:
            record = await ended_or_latest(context, record.id, wait)
    location = request.url_for("get_job", id=record.id).path
    headers = _headers(record) | wait.headers | {"Location": location}
    return json_answer(record.public(), 200 if record.has_ended else 202, headers)


@router.post("", status_code=202, responses=SUBMITTED, openapi_extra=json_body(Submission, {}))
async def submit_job(request: Request, context: Shared, wait: Wait, key: Key) -> Response:
    """Check the measurements and queue a job. Bad input is refused before anything is stored."""
    record = await admit_body(context, request, "jobs", key)
    return await answer_submission(request, context, record, wait)


@router.post(
    "/records",
    status_code=202,
    responses=SUBMITTED,
    openapi_extra=json_body(RecordsSubmission, RECORDS_EXAMPLES),
)
async def submit_records(request: Request, context: Shared, wait: Wait, key: Key) -> Response:
    """Check labelled rows and queue a job, whose result predicts and recommends by those labels."""
    record = await admit_body(context, request, "records", key)
    return await answer_submission(request, context, record, wait)


@router.get("", response_model=JobPage, responses=CONDITIONAL)
def list_jobs(context: Shared, query: Annotated[_Listing, Query()], known: Known = "") -> Response:
    """The jobs, newest first."""
    return unless_known(context.store.page(query.status, query.limit, query.cursor), known)


@router.get(
    "/{id}",
    responses={200: _job_answer("The job.", APPLIED), 304: {"description": "Unchanged."}, **documented(404)},
)
async def get_job(
    id: str, context: Shared, wait: Wait, known: Annotated[str, Header(alias="If-None-Match")] = ""
) -> Response:
    """The job's status, progress and report. The answer is always small."""
    record = await ended_or_latest(context, id, wait)
    headers = _headers(record) | wait.headers
    if is_listed(headers["ETag"], known):
        return Response(status_code=304, headers=headers)
    return json_answer(record.public(), headers=headers)


@router.post("/{id}/cancel", responses={200: _job_answer("The canceled job."), **documented(404, 409)})
def cancel_job(id: str, context: Shared) -> Response:
    """Stop a queued or running job. Cancelling twice is harmless."""
    record = context.store.cancel(id)
    return json_answer(record.public(), headers=_headers(record))


@router.delete("/{id}", status_code=204, response_class=Response, responses=documented(404, 409))
def delete_job(id: str, context: Shared) -> None:
    """Remove the job and its result, and stop it if it has not ended. A model name on it forbids that."""
    context.store.delete(id)
