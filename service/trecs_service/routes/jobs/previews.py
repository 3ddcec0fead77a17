"""Looking into a file before submitting it."""

from functools import partial

from fastapi import APIRouter, Request

from trecs_service.http.context import Shared
from trecs_service.http.problems import documented
from trecs_service.intake.form import Upload, form_body, received
from trecs_service.intake.parsers.pool import in_turn, preview_file
from trecs_service.intake.preview_schema import Preview
from trecs_service.intake.references import References
from trecs_service.routes import operation_id

router = APIRouter(tags=["jobs"], generate_unique_id_function=operation_id)


@router.post("/v1/previews", responses=documented(400, 413, 415, 422, 503), openapi_extra=form_body())
async def preview(request: Request, context: Shared) -> Preview:
    """The layout, first rows and any shape of what an upload's form holds. Nothing is stored."""
    async with received(request, context.settings.max_body_bytes, Upload) as (upload, files):
        return await in_turn(
            partial(preview_file, context.settings, upload, files[0], References(context.store))
        )
