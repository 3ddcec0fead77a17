"""Telling someone what to measure."""

from fastapi import APIRouter, Request, Response
from fastapi.concurrency import run_in_threadpool

from trecs_jobs.schemas.plan import Experiment, Plan
from trecs_service.http.bodies import json_body, read_body
from trecs_service.http.context import Shared
from trecs_service.http.problems import documented
from trecs_service.intake.plans import planned
from trecs_service.routes import operation_id

router = APIRouter(tags=["plans"], generate_unique_id_function=operation_id)

_EXAMPLES = {"slices": {"summary": "Samples of four slices", "value": {"shape": [30, 30, 30], "rank": 5}}}


@router.post(
    "/v1/plans",
    response_model=Plan,
    responses=documented(400, 413, 415, 422),
    openapi_extra=json_body(Experiment, _EXAMPLES),
)
async def make_plan(request: Request, context: Shared) -> Response:
    """What to measure, so that a tensor of this shape and rank can be recovered. Nothing is stored."""
    body = await read_body(request)
    return Response(await run_in_threadpool(planned, body, context.settings), media_type="application/json")
