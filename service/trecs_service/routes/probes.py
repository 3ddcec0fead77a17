"""Liveness, readiness and metrics."""

from typing import Literal

from fastapi import APIRouter, Response
from fastapi.responses import PlainTextResponse
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4
from pydantic import BaseModel

from trecs_service.http.context import Anonymous, Shared
from trecs_service.http.metrics import exposition
from trecs_service.http.problems import documented
from trecs_service.routes import operation_id

router = APIRouter(tags=["probes"], generate_unique_id_function=operation_id)


class Health(BaseModel):
    status: Literal["ok"]


@router.get("/healthz")
async def check_health() -> Health:
    """Whether the service's process answers. It does not ask Redis."""
    return Health(status="ok")


@router.get("/readyz", responses=documented(503))
def check_readiness(context: Anonymous) -> Health:
    """Whether a job would be accepted, with or without workers."""
    context.check_accepting()
    return Health(status="ok")


@router.get("/metrics", response_class=PlainTextResponse)
def get_metrics(context: Shared) -> Response:
    """Queue depth, waits, run times, verdicts, workers and the caller's models, for Prometheus."""
    return Response(exposition(context), media_type=CONTENT_TYPE_PLAIN_0_0_4)
