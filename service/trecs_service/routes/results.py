"""Downloading λ and the factors."""

from typing import TYPE_CHECKING, Annotated, Literal

from fastapi import APIRouter, Query, Response
from pydantic import BaseModel, ConfigDict, Field

from trecs_jobs.schemas.result import Recovered
from trecs_service.http.context import Shared
from trecs_service.http.problems import documented
from trecs_service.intake.answering import export_result
from trecs_service.outputs.exports import EXPORTS
from trecs_service.routes import attachment, operation_id

router = APIRouter(tags=["jobs"], generate_unique_id_function=operation_id)

if TYPE_CHECKING:
    _Format = str
else:
    _Format = Literal[("json", *EXPORTS)]
_FILES = {each.media_type: {"schema": {"type": "string", "format": "binary"}} for each in EXPORTS.values()}


class _Download(BaseModel):
    model_config = ConfigDict(extra="forbid")

    format: _Format = Field("json", description="`ktensor` is Tensor Toolbox's text.")


@router.get(
    "/v1/jobs/{id}/result",
    response_model=Recovered,
    responses={200: {"content": _FILES}, **documented(404, 409, 422, 503)},
)
async def get_result(id: str, context: Shared, query: Annotated[_Download, Query()]) -> Response:
    """λ and the factors of a job that has succeeded. Read `report.verdict` before you trust them."""
    data = await export_result(context, id, query.format)
    if (export := EXPORTS.get(query.format)) is None:
        return Response(data, media_type="application/json")
    return attachment(data, export.media_type, f"{id}.{export.suffix}")
