"""The queue and the workers."""

from fastapi import APIRouter, Response

from trecs_jobs.database.load import Load, current_load
from trecs_service.http.conditional import CONDITIONAL, Known, unless_known
from trecs_service.http.context import Shared
from trecs_service.http.problems import documented
from trecs_service.routes import operation_id

router = APIRouter(tags=["probes"], generate_unique_id_function=operation_id)


@router.get("/v1/status", response_model=Load, responses=CONDITIONAL | documented(422, 503))
def get_status(context: Shared, known: Known = "") -> Response:
    """The depth of the queue and the live workers, of the whole service."""
    return unless_known(current_load(context.store.ledger), known)
