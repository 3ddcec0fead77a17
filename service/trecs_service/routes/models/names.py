"""Giving results names that outlast a refit."""

from dataclasses import replace
from functools import partial
from typing import Annotated

from fastapi import APIRouter, HTTPException, Query, Request, Response
from fastapi.concurrency import run_in_threadpool
from pydantic import BaseModel, ConfigDict, Field

from trecs_jobs.schemas.models import ModelPage, NamedModel, Naming
from trecs_jobs.schemas.names import ModelName
from trecs_service.http.bodies import json_body, parse_body, read_body
from trecs_service.http.conditional import CONDITIONAL, TAGGED, Asked, Conditions, is_listed, unless_known
from trecs_service.http.context import Shared
from trecs_service.http.problems import documented
from trecs_service.routes import json_answer, operation_id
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


@router.get("/{name}", response_model=NamedModel, responses=CONDITIONAL | documented(404, 412))
def get_model(name: str, context: Shared, asked: Asked) -> Response:
    """The job that the name stands for, and those that it stood for before."""
    catalog = context.store.catalog
    [model] = catalog.shown([catalog.get(name)])
    _check(replace(asked, none_match=""), name, model)  # for a GET, If-None-Match gives 304
    return unless_known(model, asked.none_match, model.etag)


@router.put(
    "/{name}",
    response_model=NamedModel,
    responses={200: TAGGED, **documented(400, 404, 409, 412, 413, 415)},
    openapi_extra=json_body(Naming, NAMING_EXAMPLES),
)
async def put_model(name: ModelName, request: Request, context: Shared, asked: Asked) -> Response:
    """Point the name at a job's result, at once for every copy of the service. That job no longer expires."""
    body, catalog, guard = await read_body(request), context.store.catalog, partial(_check, asked, name)
    [model] = await run_in_threadpool(
        lambda: catalog.shown([catalog.put(name, parse_body(body, Naming).job, guard)])
    )
    return json_answer(model, headers={"ETag": model.etag})


@router.delete("/{name}", status_code=204, response_class=Response, responses=documented(404, 412))
def delete_model(name: str, context: Shared, asked: Asked) -> None:
    """Remove the name. Its job stays, and expires like any other."""
    context.store.catalog.delete(name, partial(_check, asked, name))


def _check(asked: Conditions, name: str, live: NamedModel | None) -> None:
    """Refuse the request unless its conditions hold for the name as it is."""
    if live is None:
        cause = None if asked.matches(None) else "does not exist"
    elif not asked.matches(live.etag):
        cause = f"is not as it was when it was read (If-Match). It stands for {live.job}"
    else:
        cause = (
            f"already exists. It stands for {live.job}" if is_listed(live.etag, asked.none_match) else None
        )
    if cause is not None:
        raise HTTPException(412, f"The model {name!r} {cause}. Nothing was changed.")
