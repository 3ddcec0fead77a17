"""Asking a model. The answer is computed in the request, with no queue."""

from typing import Annotated

from fastapi import APIRouter, Path, Request, Response
from fastapi.concurrency import run_in_threadpool

from trecs_core import Result
from trecs_jobs.schemas.models import Predicted, PredictQuery, Recommended, RecommendQuery
from trecs_service.http.bodies import json_body, parse_body, read_body
from trecs_service.http.context import Context, Shared
from trecs_service.http.problems import documented
from trecs_service.intake.limits import over_limit
from trecs_service.routes import json_answer, operation_id
from trecs_service.routes.record_examples import PREDICT_EXAMPLES, RECOMMEND_EXAMPLES

router = APIRouter(
    prefix="/v1/models/{ref}",
    tags=["models"],
    responses=documented(400, 404, 409, 413, 415, 422, 503),
    generate_unique_id_function=operation_id,
)

_SMALL_BODY, _SMALL_MODEL = 2000, 5_000_000

Ref = Annotated[str, Path(description="A model's name, or the id of a job that has succeeded.")]


@router.post("/predict", response_model=Predicted, openapi_extra=json_body(PredictQuery, PREDICT_EXAMPLES))
async def predict(ref: Ref, request: Request, context: Shared) -> Response:
    """The values of cells. An unknown label is averaged over, and listed in `unknown`."""
    body = await read_body(request, context.settings.max_query_bytes, "TRECS_MAX_QUERY_BYTES")
    return await run_in_threadpool(_predict, context, ref, body)


@router.post(
    "/recommend", response_model=Recommended, openapi_extra=json_body(RecommendQuery, RECOMMEND_EXAMPLES)
)
async def recommend(ref: Ref, request: Request, context: Shared) -> Response:
    """The best items for a user in a context; or the best labels of any mode, given others."""
    body = await read_body(request, context.settings.max_query_bytes, "TRECS_MAX_QUERY_BYTES")
    # A small query takes about a millisecond, and handing it to a thread would add half as much again.
    if len(body) <= _SMALL_BODY and (found := await context.cached_model(ref)) and _is_small(found[1]):
        return _recommend(context, *found, body)
    return await run_in_threadpool(lambda: _recommend(context, *context.model(ref), body))


def _is_small(result: Result) -> bool:
    return max(result.model.shape) * result.model.rank <= _SMALL_MODEL


def _predict(context: Context, ref: str, body: bytearray) -> Response:
    job_id, result = context.model(ref)
    query = parse_body(body, PredictQuery, context.settings.max_nesting)
    for name, rows in query:
        if len(rows or ()) > context.settings.max_prediction_rows:
            raise over_limit(f"/{name}", f"has {len(rows):,} rows", context.settings, "max_prediction_rows")
    found = result.predict(**dict(query))
    std = None if found.std is None else found.std.tolist()
    return json_answer(Predicted(values=found.values.tolist(), std=std, unknown=found.unknown, job=job_id))


def _recommend(context: Context, job_id: str, result: Result, body: bytearray) -> Response:
    found = result.recommend(**dict(parse_body(body, RecommendQuery, context.settings.max_nesting)))
    return json_answer(Recommended(items=found.items, unknown=found.unknown, job=job_id))
