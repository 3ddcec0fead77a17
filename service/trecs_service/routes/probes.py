"""Liveness and readiness."""

from typing import Literal

from fastapi import APIRouter
from pydantic import BaseModel

from trecs_service.context import Shared
from trecs_service.problems import documented
from trecs_service.routes import operation_id

router = APIRouter(tags=["probes"], generate_unique_id_function=operation_id)


class Health(BaseModel):
    status: Literal["ok"]


@router.head("/healthz", include_in_schema=False)
@router.get("/healthz")
async def check_health() -> Health:
    """Whether the service's process answers. It does not ask Redis."""
    return Health(status="ok")


@router.head("/readyz", include_in_schema=False)
@router.get("/readyz", responses=documented(503))
def check_readiness(context: Shared) -> Health:
    """Whether a job would be accepted, with or without workers."""
    context.store.check_writable()
    return Health(status="ok")
