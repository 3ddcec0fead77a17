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
from trecs_service.routes import attachment, file_of, operation_id

router = APIRouter(responses=documented(404, 409, 422, 503), generate_unique_id_function=operation_id)

if TYPE_CHECKING:
    _Format = str
else:
    _Format = Literal[("json", *EXPORTS)]
_FILES = file_of(*(each.media_type for each in EXPORTS.values()))


class _Download(BaseModel):
    model_config = ConfigDict(extra="forbid")

    format: _Format = Field("json", description="`ktensor` is Tensor Toolbox's text.")


@router.get("/v1/jobs/{id}/result.json", response_model=Recovered, tags=["jobs"])
async def get_result_json(id: str, context: Shared) -> Response:
    """λ and the factors of a job that has succeeded. Read `report.verdict` before you trust them."""
    return await result_as(context, id, "json")


@router.get("/v1/jobs/{id}/result", response_model=Recovered, responses={200: _FILES}, tags=["jobs"])
async def get_result(id: str, context: Shared, query: Annotated[_Download, Query()]) -> Response:
    """The result in any format. In a generated client, use `result.json` and `files/{file}`."""
    return await result_as(context, id, query.format)


@router.get("/v1/models/{name}/result", response_model=Recovered, responses={200: _FILES}, tags=["models"])
async def get_model_result(name: str, context: Shared, query: Annotated[_Download, Query()]) -> Response:
    """The result of the job that the name stands for."""
    return await result_as(
        context, await run_in_threadpool(context.store.catalog.resolve, name), query.format
    )


async def result_as(context: Context, job_id: str, file_format: str) -> Response:
    data = await export_result(context, job_id, file_format)
    if (export := EXPORTS.get(file_format)) is None:
        return Response(data, media_type="application/json")
    return attachment(data, export.media_type, f"{job_id}.{export.suffix}")
