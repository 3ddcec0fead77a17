"""Asking a model. The answer is computed in the request, with no queue."""

from typing import Annotated, Any

from fastapi import APIRouter, Path, Request, Response

from trecs_jobs.schemas.queries import (
    BatchQuery,
    BatchRecommended,
    Evaluated,
    EvaluateQuery,
    Predicted,
    PredictQuery,
    Recommended,
    RecommendQuery,
    Similar,
    SimilarQuery,
)
from trecs_service.http.bodies import json_body, read_body
from trecs_service.http.context import Context, Shared
from trecs_service.http.problems import documented
from trecs_service.intake.answering import answer_question, evaluate_file
from trecs_service.intake.form import TableUpload, form_body, is_form, received
from trecs_service.routes import operation_id
from trecs_service.routes.record_examples import (
    BATCH_EXAMPLES,
    EVALUATE_EXAMPLES,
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

Ref = Annotated[str, Path(description="A model's name, or the id of a job that has succeeded.")]


@router.post("/predict", response_model=Predicted, openapi_extra=json_body(PredictQuery, PREDICT_EXAMPLES))
async def predict(ref: Ref, request: Request, context: Shared) -> Response:
    """The values of cells, or a ranking's scores. An unknown label is averaged over, and listed."""
    return await _answer("predict", ref, request, context)


@router.post(
    "/recommend", response_model=Recommended, openapi_extra=json_body(RecommendQuery, RECOMMEND_EXAMPLES)
)
async def recommend(ref: Ref, request: Request, context: Shared) -> Response:
    """The best items for a user in a context; or the best labels of any mode, given others."""
    return await _answer("recommend", ref, request, context)


@router.post(
    "/recommend/batch", response_model=BatchRecommended, openapi_extra=json_body(BatchQuery, BATCH_EXAMPLES)
)
async def recommend_batch(ref: Ref, request: Request, context: Shared) -> Response:
    """Up to 10,000 queries of `recommend`, all answered by one model."""
    return await _answer("recommend/batch", ref, request, context)


@router.post("/similar", response_model=Similar, openapi_extra=json_body(SimilarQuery, SIMILAR_EXAMPLES))
async def similar(ref: Ref, request: Request, context: Shared) -> Response:
    """The labels of a mode that are most like one of them."""
    return await _answer("similar", ref, request, context)


def _records_or_a_file() -> dict[str, Any]:
    described = json_body(EvaluateQuery, EVALUATE_EXAMPLES)
    described["requestBody"]["content"] |= form_body(TableUpload)["requestBody"]["content"]
    return described


@router.post("/evaluate", response_model=Evaluated, openapi_extra=_records_or_a_file())
async def evaluate(ref: Ref, request: Request, context: Shared) -> Response:
    """The fit's score on rows that it has not seen, beside its rivals'. It is asked without later rows."""
    if not is_form(request):
        return await _answer("evaluate", ref, request, context)
    async with received(request, context.settings.max_body_bytes, TableUpload) as (upload, files):
        return await evaluate_file(context, ref, upload, files[0])


async def _answer(question: str, ref: str, request: Request, context: Context) -> Response:
    body = await read_body(request, context.settings.max_query_bytes, "TRECS_MAX_QUERY_BYTES")
    return await answer_question(context, question, ref, body)
