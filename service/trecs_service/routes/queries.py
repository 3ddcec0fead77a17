"""Asking a model. The answer is computed in the request, with no queue."""

from typing import Annotated

from fastapi import APIRouter, Path, Request, Response
from fastapi.concurrency import run_in_threadpool

from trecs_core import Result
from trecs_core.results.queries.recommendation import batch_answers
from trecs_core.results.result import served_of
from trecs_jobs.schemas.queries import (
    BatchQuery,
    BatchRecommended,
    Listed,
    Predicted,
    PredictQuery,
    Recommended,
    RecommendQuery,
    Similar,
    SimilarQuery,
)
from trecs_service.http.bodies import json_body, parse_body, read_body
from trecs_service.http.context import Context, Shared
from trecs_service.http.problems import documented
from trecs_service.intake.limits import over_limit
from trecs_service.routes import json_answer, operation_id
from trecs_service.routes.record_examples import (
    BATCH_EXAMPLES,
    PREDICT_EXAMPLES,
    RECOMMEND_EXAMPLES,
    SIMILAR_EXAMPLES,
)

router = APIRouter(
    prefix="/v1/models/{ref}",
    tags=["models"],
    responses=documented(400, 404, 409, 413, 415, 422, 503),
    generate_unique_id_function=operation_id,
)

_SMALL_BODY, _SMALL_MODEL = 2000, 20_000_000

Ref = Annotated[str, Path(description="A model's name, or the id of a job that has succeeded.")]


@router.post("/predict", response_model=Predicted, openapi_extra=json_body(PredictQuery, PREDICT_EXAMPLES))
async def predict(ref: Ref, request: Request, context: Shared) -> Response:
    """The values of cells, or a ranking's scores. An unknown label is averaged over, and listed."""
    return await run_in_threadpool(_predict, context, ref, await _body(request, context))


@router.post(
    "/recommend", response_model=Recommended, openapi_extra=json_body(RecommendQuery, RECOMMEND_EXAMPLES)
)
async def recommend(ref: Ref, request: Request, context: Shared) -> Response:
    """The best items for a user in a context; or the best labels of any mode, given others."""
    body = await _body(request, context)
    # A small query takes about a millisecond, and handing it to a thread would add half as much again.
    if len(body) <= _SMALL_BODY and (found := await context.cached_model(ref)) and _is_small(found[1]):
        return _recommend(context, *found, body)
    return await run_in_threadpool(lambda: _recommend(context, *context.model(ref), body))


@router.post(
    "/recommend/batch", response_model=BatchRecommended, openapi_extra=json_body(BatchQuery, BATCH_EXAMPLES)
)
async def recommend_batch(ref: Ref, request: Request, context: Shared) -> Response:
    """Up to 10,000 queries of `recommend`, all answered by one model."""
    return await run_in_threadpool(_recommend_batch, context, ref, await _body(request, context))


@router.post("/similar", response_model=Similar, openapi_extra=json_body(SimilarQuery, SIMILAR_EXAMPLES))
async def similar(ref: Ref, request: Request, context: Shared) -> Response:
    """The labels of a mode that are most like one of them."""
    return await run_in_threadpool(_similar, context, ref, await _body(request, context))


async def _body(request: Request, context: Context) -> bytearray:
    return await read_body(request, context.settings.max_query_bytes, "TRECS_MAX_QUERY_BYTES")


def _is_small(result: Result) -> bool:
    return max(result.model.shape) * result.model.rank <= _SMALL_MODEL


def _predict(context: Context, ref: str, body: bytearray) -> Response:
    job_id, result = context.model(ref)
    query = parse_body(body, PredictQuery, context.settings.max_nesting)
    for name, rows in (("indices", query.indices), ("records", query.records)):
        if rows and len(rows) > context.settings.max_prediction_rows:
            raise over_limit(f"/{name}", f"has {len(rows):,} rows", context.settings, "max_prediction_rows")
    found = result.predict(**vars(query))
    numbers = {"values": found.values.tolist(), "std": None if found.std is None else found.std.tolist()}
    return json_answer(Predicted(**vars(found) | numbers, job=job_id))


def _recommend(context: Context, job_id: str, result: Result, body: bytearray) -> Response:
    found = result.recommend(**vars(parse_body(body, RecommendQuery, context.settings.max_nesting)))
    return json_answer(Recommended(**vars(found), job=job_id))


def _recommend_batch(context: Context, ref: str, body: bytearray) -> Response:
    """Answered and written a few queries at a time, so that no step holds the interpreter for long."""
    job_id, result = context.model(ref)
    queries = parse_body(body, BatchQuery, context.settings.max_nesting).queries
    longest = max(result.model.shape)
    wanted = sum(min(each.n, longest) for each in queries)
    if wanted > context.settings.max_prediction_rows:
        raise over_limit("/queries", f"ask for {wanted:,} labels", context.settings, "max_prediction_rows")
    found = batch_answers(served_of(result), list(map(vars, queries)))
    results = ",".join(Listed(**vars(each)).model_dump_json() for each in found)
    return Response(f'{{"results":[{results}],"job":"{job_id}"}}', media_type="application/json")


def _similar(context: Context, ref: str, body: bytearray) -> Response:
    job_id, result = context.model(ref)
    found = result.similar(**vars(parse_body(body, SimilarQuery, context.settings.max_nesting)))
    return json_answer(Similar(items=found.items, job=job_id, warnings=found.warnings))
