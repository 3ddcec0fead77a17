"""Residuals, leverages and error bars."""

from fastapi import APIRouter, HTTPException, Response
from fastapi.concurrency import run_in_threadpool

from trecs_core.results.queries.diagnostics import has_diagnostics
from trecs_core.results.result import served_of
from trecs_jobs.schemas.components import Diagnosed
from trecs_service.http.context import Shared
from trecs_service.http.problems import documented
from trecs_service.intake.answering import answer_question
from trecs_service.routes import operation_id

router = APIRouter(tags=["jobs"], generate_unique_id_function=operation_id)


@router.get("/v1/jobs/{id}/diagnostics", response_model=Diagnosed, responses=documented(404, 409, 422, 503))
async def get_diagnostics(id: str, context: Shared) -> Response:
    """For each label of each mode: how well it is fitted, how it sways the fit, and how sure its row is."""
    if not has_diagnostics(served_of(await run_in_threadpool(context.result, id))):
        raise HTTPException(
            409, f"{id} has no diagnostics. Submit its data again with `goal` set to components."
        )
    return await answer_question(context, "diagnostics", id, bytearray())
