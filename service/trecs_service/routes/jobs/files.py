"""Submitting a file."""

from fastapi import APIRouter, Request, Response

from trecs_service.http.context import Shared
from trecs_service.http.problems import documented
from trecs_service.http.waiting import Wait
from trecs_service.intake.admission import admit_file
from trecs_service.intake.form import JobUpload, form_body
from trecs_service.intake.idempotency import Key
from trecs_service.routes import operation_id
from trecs_service.routes.jobs.lifecycle import SUBMITTED, answer_submission

router = APIRouter(tags=["jobs"], responses=documented(422, 503), generate_unique_id_function=operation_id)


@router.post("/v1/jobs/file", status_code=202, responses=SUBMITTED, openapi_extra=form_body(JobUpload))
async def submit_file(request: Request, context: Shared, wait: Wait, key: Key) -> Response:
    """Read a table or a tensor from a file, and queue a job. `report.source` says how the file was read."""
    record = await admit_file(context, request, key)
    return await answer_submission(request, context, record, wait)
