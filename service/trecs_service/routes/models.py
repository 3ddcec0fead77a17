"""Giving results names that outlast a refit."""

from typing import Annotated

from fastapi import APIRouter, Query, Request, Response
from fastapi.concurrency import run_in_threadpool
from pydantic import BaseModel, ConfigDict, Field

from trecs_jobs.schemas.models import ModelPage, NamedModel, Naming
from trecs_jobs.schemas.names import ModelName
from trecs_service.http.bodies import json_body, parse_body, read_body
from trecs_service.http.context import Shared
from trecs_service.http.problems import documented
from trecs_service.routes import operation_id
from trecs_service.routes.record_examples import NAMING_EXAMPLES

router = APIRouter(
    prefix="/v1/models",
    tags=["models"],
    responses=documented(422, 503),
    generate_unique_id_function=operation_id,
)


class _ModelListing(BaseModel):
    model_config = ConfigDict(extra="forbid")

    limit: int = Field(1000, ge=1, le=1000)
    cursor: ModelName | None = Field(None, description="The `next` of the page before.")


@router.get("")
def list_models(context: Shared, query: Annotated[_ModelListing, Query()]) -> ModelPage:
    """The named models."""
    return context.store.catalog.page(query.limit, query.cursor)


@router.get("/{name}", responses=documented(404))
def get_model(name: str, context: Shared) -> NamedModel:
    """The job that the name stands for, and those that it stood for before."""
    catalog = context.store.catalog
    return catalog.shown([catalog.get(name)])[0]


@router.put(
    "/{name}", responses=documented(400, 404, 409, 413, 415), openapi_extra=json_body(Naming, NAMING_EXAMPLES)
)
async def put_model(name: ModelName, request: Request, context: Shared) -> NamedModel:
    """Point the name at a job's result, at once for every copy of the service. That job no longer expires."""
    body, catalog = await read_body(request), context.store.catalog
    return await run_in_threadpool(
        lambda: catalog.shown([catalog.put(name, parse_body(body, Naming).job)])[0]
    )


@router.delete("/{name}", status_code=204, response_class=Response, responses=documented(404))
def delete_model(name: str, context: Shared) -> None:
    """Remove the name. Its job stays, and expires like any other."""
    context.store.catalog.delete(name)
