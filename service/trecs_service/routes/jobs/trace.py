"""The residual as it converges."""

from fastapi import APIRouter, Response
from pydantic import BaseModel, Field

from trecs_jobs.stored.trace import MAX_POINTS
from trecs_service.http.conditional import CONDITIONAL, Known, unless_known
from trecs_service.http.context import Shared
from trecs_service.http.problems import documented
from trecs_service.routes import operation_id

router = APIRouter(tags=["jobs"], generate_unique_id_function=operation_id)


class TracePoint(BaseModel):
    step: int = Field(description="The iteration, counted from 0 across all stages.")
    stage: str
    residual: float = Field(description="The relative error of the fit that the stage was working on.")


class Trace(BaseModel):
    points: list[TracePoint] = Field(
        max_length=MAX_POINTS, description="Evenly spaced steps, from the first, and then the latest."
    )


@router.get("/v1/jobs/{id}/trace", response_model=Trace, responses=CONDITIONAL | documented(404, 422, 503))
def get_trace(id: str, context: Shared, known: Known = "") -> Response:
    """The residual of the job's iterations so far. It jumps where another start or rank is tried."""
    points = [TracePoint(**point._asdict()) for point in context.store.get(id).trace]
    return unless_known(Trace(points=points), known)
