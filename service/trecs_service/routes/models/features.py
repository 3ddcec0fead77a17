"""Following a catalogue between refits."""

from fastapi import APIRouter, Request, Response
from fastapi.concurrency import run_in_threadpool

from trecs_core.results.queries.axis import AVERAGE
from trecs_core.results.result import served_of
from trecs_jobs.schemas.models import Edited, FeatureEdits
from trecs_service.http.context import Context, Shared
from trecs_service.http.problems import documented
from trecs_service.intake.answering import answer_body_or_file
from trecs_service.intake.form import json_or_file_body
from trecs_service.intake.questions import EDITS
from trecs_service.routes import json_answer, operation_id
from trecs_service.routes.record_examples import EDIT_EXAMPLES

router = APIRouter(tags=["models"], generate_unique_id_function=operation_id)


@router.patch(
    "/v1/models/{name}/features",
    response_model=Edited,
    responses=documented(400, 404, 409, 413, 415, 422, 503),
    openapi_extra=json_or_file_body(FeatureEdits, EDIT_EXAMPLES),
)
async def edit_features(name: str, request: Request, context: Shared) -> Response:
    """Set features, add labels, or hide them. Edits belong to the name, and outlast refits and rollbacks."""
    await run_in_threadpool(context.store.catalog.get, name)  # a job's id is no name
    checked = await answer_body_or_file(context, "edits", name, request)
    return json_answer(await run_in_threadpool(_store, context, name, bytes(checked.body)))


def _store(context: Context, name: str, checked: bytes) -> Edited:
    edits, axes = EDITS.validate_json(checked), served_of(context.model(name).result).axes
    added = sum(axes[each.mode].find(each.label) == AVERAGE for each in edits)
    context.store.edits(name).add(edits)
    hidden = (now := context.model(name)).result.training.hidden
    return Edited(labels=len(edits), added=added, hidden=sum(map(len, hidden)), job=now.job_id)
