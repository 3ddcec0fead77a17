"""Asking a model. The answer is computed in the request, with no queue."""

from typing import Annotated

from fastapi import APIRouter, Path, Request, Response

from trecs_jobs.schemas.components import Projected, ProjectQuery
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
from trecs_service.http.bodies import json_body
from trecs_service.http.context import Shared
from trecs_service.http.problems import documented
from trecs_service.intake.answering import answer_body, answer_body_or_file
from trecs_service.intake.form import ProjectUpload, json_or_file_body
from trecs_service.routes import operation_id
from trecs_service.routes.record_examples import (
    BATCH_EXAMPLES,
    EVALUATE_EXAMPLES,
    PREDICT_EXAMPLES,
    PROJECT_EXAMPLES,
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
    return await answer_body(context, "predict", ref, request)


@router.post(
    "/recommend", response_model=Recommended, openapi_extra=json_body(RecommendQuery, RECOMMEND_EXAMPLES)
)
async def recommend(ref: Ref, request: Request, context: Shared) -> Response:
    """The best items for a user in a context; or the best labels of any mode, given others."""
    return await answer_body(context, "recommend", ref, request)


@router.post(
    "/recommend/batch", response_model=BatchRecommended, openapi_extra=json_body(BatchQuery, BATCH_EXAMPLES)
)
async def recommend_batch(ref: Ref, request: Request, context: Shared) -> Response:
    """Up to 10,000 queries of `recommend`, all answered by one model."""
    return await answer_body(context, "recommend/batch", ref, request)


@router.post("/similar", response_model=Similar, openapi_extra=json_body(SimilarQuery, SIMILAR_EXAMPLES))
async def similar(ref: Ref, request: Request, context: Shared) -> Response:
    """The labels of a mode that are most like one of them."""
    return await answer_body(context, "similar", ref, request)


@router.post(
    "/evaluate", response_model=Evaluated, openapi_extra=json_or_file_body(EvaluateQuery, EVALUATE_EXAMPLES)
)
async def evaluate(ref: Ref, request: Request, context: Shared) -> Response:
    """The fit's score on rows that it has not seen, beside its rivals'. It is asked without later rows."""
    return await answer_body_or_file(context, "evaluate", ref, request)


@router.post(
    "/project",
    response_model=Projected,
    openapi_extra=json_or_file_body(ProjectQuery, PROJECT_EXAMPLES, ProjectUpload),
)
async def project(ref: Ref, request: Request, context: Shared) -> Response:
    """The scores of new labels of one mode, such as new samples. A file is read as the model's own was."""
    return await answer_body_or_file(context, "project", ref, request, ProjectUpload)
