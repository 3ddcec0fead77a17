"""Following a catalogue between refits."""

from fastapi import APIRouter, Request, Response
from fastapi.concurrency import run_in_threadpool

from trecs_core.live.edits import checked_edits
from trecs_core.results.queries.axis import AVERAGE
from trecs_core.results.result import served_of
from trecs_jobs.schemas.models import Edited, FeatureEdits
from trecs_service.http.bodies import json_body, parse_body, read_body
from trecs_service.http.context import Context, Shared
from trecs_service.http.problems import documented
from trecs_service.routes import json_answer, operation_id
from trecs_service.routes.record_examples import EDIT_EXAMPLES

router = APIRouter(tags=["models"], generate_unique_id_function=operation_id)


@router.patch(
    "/v1/models/{name}/features",
    response_model=Edited,
    responses=documented(400, 404, 409, 413, 415, 422, 503),
    openapi_extra=json_body(FeatureEdits, EDIT_EXAMPLES),
)
async def edit_features(name: str, request: Request, context: Shared) -> Response:
    """Set features, add labels, or hide them. Edits belong to the name, and outlast refits and rollbacks."""
    body = await read_body(request, context.settings.max_query_bytes, "TRECS_MAX_QUERY_BYTES")
    return json_answer(await run_in_threadpool(_edit, context, name, body))


def _edit(context: Context, name: str, body: bytearray) -> Edited:
    context.store.catalog.get(name)  # a job's id is no name
    tables = parse_body(body, FeatureEdits, context.settings.max_nesting).root
    is_wrapped = list(tables) == ["features"] and isinstance(tables["features"], dict)
    before = context.model(name).result
    edits = (
        checked_edits(before, tables["features"], "/features")
        if is_wrapped
        else checked_edits(before, tables)
    )
    added = sum(served_of(before).axes[each.mode].find(each.label) == AVERAGE for each in edits)
    context.store.edits(name).add(edits)
    now = context.model(name)
    return Edited(
        labels=len(edits), added=added, hidden=sum(map(len, now.result.training.hidden)), job=now.job_id
    )
