"""Telling someone what to measure."""

from typing import Annotated, Literal

from fastapi import APIRouter, Query, Request, Response
from fastapi.concurrency import run_in_threadpool
from pydantic import BaseModel, ConfigDict, Field

from trecs_jobs.schemas.plan import Experiment, Plan
from trecs_service.http.bodies import json_body, parse_body, read_body
from trecs_service.http.context import Context, Shared
from trecs_service.http.problems import documented
from trecs_service.intake.answering import write_plan
from trecs_service.routes import BYTES, CSV_FILE, as_bytes, attachment, operation_id

router = APIRouter(
    tags=["plans"], responses=documented(400, 413, 415, 422), generate_unique_id_function=operation_id
)

_TENSOR = {"shape": [30, 30, 30], "rank": 5}
_EXAMPLES = {
    "slices": {"summary": "Samples of four slices", "value": _TENSOR},
    "fibres": {"summary": "The fewest cells, for exact data", "value": _TENSOR | {"kind": "fibres"}},
    "entries": {"summary": "900 cells, for noisy data", "value": _TENSOR | {"kind": "entries", "count": 900}},
}
_BODY = json_body(Experiment, _EXAMPLES)


class _Download(BaseModel):
    model_config = ConfigDict(extra="forbid")

    format: Literal["json", "csv"] = Field(
        "json", description="`csv` is a sheet of the cells, to fill in and submit as a file."
    )


@router.post("/v1/plans.json", response_model=Plan, openapi_extra=_BODY)
async def make_plan_json(request: Request, context: Shared) -> Response:
    """What to measure, so that a tensor of this shape and rank can be recovered. Nothing is stored."""
    return await _plan_as(context, request, "json")


@router.post("/v1/plans.csv", response_class=Response, responses={200: BYTES}, openapi_extra=_BODY)
async def make_plan_csv(request: Request, context: Shared) -> Response:
    """The same as a sheet of the cells, to fill in and submit as a file."""
    return as_bytes(await _plan_as(context, request, "csv"))


@router.post("/v1/plans", response_model=Plan, responses={200: CSV_FILE}, openapi_extra=_BODY)
async def make_plan(request: Request, context: Shared, query: Annotated[_Download, Query()]) -> Response:
    """What to measure, in either format. In a generated client, use `plans.json` and `plans.csv`."""
    return await _plan_as(context, request, query.format)


async def _plan_as(context: Context, request: Request, file_format: str) -> Response:
    experiment = await run_in_threadpool(parse_body, await read_body(request), Experiment)
    data = await write_plan(context.settings, experiment, file_format)
    if file_format == "csv":
        return attachment(data, "text/csv", "plan.csv")
    return Response(data, media_type="application/json")
