"""All of a job's files at one path, in one media type."""

from typing import TYPE_CHECKING, Literal

from fastapi import APIRouter, Response
from fastapi.concurrency import run_in_threadpool

from trecs_service.http.context import Shared
from trecs_service.http.problems import documented
from trecs_service.outputs.exports import EXPORTS
from trecs_service.routes import BYTES, as_bytes, operation_id
from trecs_service.routes.jobs.forecast import forecast_as
from trecs_service.routes.jobs.results import result_as
from trecs_service.routes.jobs.suggestions import suggestions_as

router = APIRouter(tags=["jobs"], generate_unique_id_function=operation_id)

if TYPE_CHECKING:
    _File = str
else:
    _File = Literal[(*(f"result.{each}" for each in EXPORTS), "suggestions.csv", "forecast.csv")]


@router.get(
    "/v1/jobs/{id}/files/{file}",
    response_class=Response,
    responses={200: BYTES, **documented(404, 409, 413, 422, 503)},
)
async def download(id: str, file: _File, context: Shared) -> Response:
    """An export of the result, the suggestions or the forecast. `result.ktensor` is Tensor Toolbox's text."""
    subject, file_format = file.split(".")
    if subject == "suggestions":
        return as_bytes(await run_in_threadpool(suggestions_as, context, id, file_format))
    return as_bytes(await (result_as if subject == "result" else forecast_as)(context, id, file_format))
