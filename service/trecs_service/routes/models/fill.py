"""Giving a file back with its gaps filled."""

from functools import partial
from typing import IO, Any
from urllib.parse import quote

from fastapi import APIRouter, Request, Response
from fastapi.concurrency import run_in_threadpool

from trecs_core import Result
from trecs_service.http.context import Context, Shared
from trecs_service.http.problems import documented
from trecs_service.intake.form import FillUpload, form_body, received
from trecs_service.intake.parsers.pool import fill_file, in_turn
from trecs_service.outputs.filled import SUFFIXES
from trecs_service.routes import file_of, operation_id
from trecs_service.routes.models.queries import Ref

router = APIRouter(tags=["models"], generate_unique_id_function=operation_id)

_GAPS, _AVERAGED, _LEFT, _JOB = "Trecs-Gaps-Filled", "Trecs-Gaps-Averaged", "Trecs-Gaps-Left", "Trecs-Job"
_VARIABLES = "Trecs-Variables"
_FILLED: dict[str, Any] = {
    "description": "The file: `.npy` for an array or a sparse tensor, or with `intervals` `.npz`; CSV for a "
    "table or a matrix; netCDF, PNG or TIFF for the same; and a zip for several matrices or pictures.",
    **file_of(*SUFFIXES, "text/csv"),
    "headers": {
        _GAPS: {"description": "How many gaps were filled.", "schema": {"type": "integer"}},
        _AVERAGED: {
            "description": "How many of them have an unknown user, item or context, which was averaged over.",
            "schema": {"type": "integer"},
        },
        _LEFT: {
            "description": "How many gaps stay empty, since their label or variable has no value at all.",
            "schema": {"type": "integer"},
        },
        _JOB: {"description": "The job whose result filled them.", "schema": {"type": "string"}},
        _VARIABLES: {
            "description": "For netCDF, the variables that were read, percent-encoded and comma-separated.",
            "schema": {"type": "string"},
        },
    },
}


@router.post(
    "/v1/models/{ref}/fill",
    response_class=Response,
    responses={200: _FILLED, **documented(400, 404, 409, 413, 415, 422, 503)},
    openapi_extra=form_body(FillUpload),
)
async def fill(ref: Ref, request: Request, context: Shared) -> Response:
    """The file with its gaps filled, and all else as it was.

    It is read as the model's own file was, unless a field says otherwise. Options of a fit play no part.
    """
    model = await run_in_threadpool(context.model, ref)  # before an upload is waited for
    async with received(request, context.settings.max_body_bytes, FillUpload) as (upload, files):
        return await in_turn(partial(_fill, context, model.job_id, model.result, upload, files[0]))


def _fill(context: Context, job_id: str, result: Result, upload: FillUpload, file: IO[bytes]) -> Response:
    filled = fill_file(context.settings, upload, file, result)
    headers = {
        _GAPS: str(filled.gaps),
        _AVERAGED: str(filled.averaged),
        _LEFT: str(filled.left),
        _JOB: job_id,
        "Content-Disposition": f'attachment; filename="{job_id}-filled.{filled.suffix}"',
        "X-Content-Type-Options": "nosniff",
    }
    if filled.variables:
        headers[_VARIABLES] = ",".join(map(quote, filled.variables))
    return Response(filled.data, headers=headers, media_type=filled.media_type)
