"""Downloading λ and the factors."""

from typing import TYPE_CHECKING, Annotated, Literal

from fastapi import APIRouter, Query, Response
from fastapi.concurrency import run_in_threadpool
from pydantic import BaseModel, ConfigDict, Field

from trecs_jobs.schemas.result import Recovered
from trecs_service.http.context import Context, Shared
from trecs_service.http.problems import documented
from trecs_service.intake.answering import export_result
from trecs_service.outputs.exports import EXPORTS
from trecs_service.routes import attachment, operation_id

router = APIRouter(generate_unique_id_function=operation_id)

if TYPE_CHECKING:
    _Format = str
else:
    _Format = Literal[("json", *EXPORTS)]
_FILES = {each.media_type: {"schema": {"type": "string", "format": "binary"}} for each in EXPORTS.values()}
_RESPONSES = {200: {"content": _FILES}, **documented(404, 409, 422, 503)}


class _Download(BaseModel):
    model_config = ConfigDict(extra="forbid")

    format: _Format = Field("json", description="`ktensor` is Tensor Toolbox's text.")


@router.get("/v1/jobs/{id}/result", response_model=Recovered, responses=_RESPONSES, tags=["jobs"])
async def get_result(id: str, context: Shared, query: Annotated[_Download, Query()]) -> Response:
    """λ and the factors of a job that has succeeded. Read `report.verdict` before you trust them."""
    return await _download(context, id, query.format)


@router.get("/v1/models/{name}/result", response_model=Recovered, responses=_RESPONSES, tags=["models"])
async def get_model_result(name: str, context: Shared, query: Annotated[_Download, Query()]) -> Response:
    """The result of the job that the name stands for."""
    return await _download(
        context, await run_in_threadpool(context.store.catalog.resolve, name), query.format
    )


async def _download(context: Context, job_id: str, file_format: str) -> Response:
    data = await export_result(context, job_id, file_format)
    if (export := EXPORTS.get(file_format)) is None:
        return Response(data, media_type="application/json")
    return attachment(data, export.media_type, f"{job_id}.{export.suffix}")
