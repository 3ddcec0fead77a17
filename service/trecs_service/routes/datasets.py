"""Keeping rows in the service, to fit from and to answer with."""

from typing import Annotated, Literal

from fastapi import APIRouter, Query, Request, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import StreamingResponse
from pydantic import BaseModel, ConfigDict, Field

from trecs_jobs.operations.erasing import erase
from trecs_jobs.schemas.datasets import Appending, Dataset, DatasetList, Erased, Erasing
from trecs_jobs.schemas.names import ModelName
from trecs_jobs.stored.rows import blocks_between
from trecs_service.http.bodies import json_body, parse_body, read_body
from trecs_service.http.context import Context, Shared
from trecs_service.http.problems import documented
from trecs_service.intake.appending import append_body, append_upload
from trecs_service.intake.form import TableUpload, form_body
from trecs_service.intake.idempotency import Key
from trecs_service.outputs.dataset_rows import rows_as_csv
from trecs_service.routes import BYTES, CSV_FILE, as_bytes, attachment_headers, json_answer, operation_id
from trecs_service.routes.record_examples import APPEND_EXAMPLES, ERASE_EXAMPLES

router = APIRouter(
    prefix="/v1/datasets",
    tags=["datasets"],
    responses=documented(409, 422, 503),
    generate_unique_id_function=operation_id,
)
_WITH_A_BODY = documented(400, 413, 415)


class _Download(BaseModel):
    model_config = ConfigDict(extra="forbid")

    format: Literal["json", "csv"] = Field("json", description="`csv` gives its rows, oldest first.")


@router.post(
    "/{name}/records",
    response_model=Dataset,
    responses=_WITH_A_BODY,
    openapi_extra=json_body(Appending, APPEND_EXAMPLES),
)
async def append_records(name: ModelName, request: Request, context: Shared, key: Key) -> Response:
    """Add rows, all or none, and make the dataset if need be. They count in their users' next queries."""
    return json_answer(await append_body(context, request, name, key))


@router.post(
    "/{name}/file", response_model=Dataset, responses=_WITH_A_BODY, openapi_extra=form_body(TableUpload)
)
async def append_file(name: ModelName, request: Request, context: Shared, key: Key) -> Response:
    """The same, from a table in any format that a job takes."""
    return json_answer(await append_upload(context, request, name, key))


@router.get("")
def list_datasets(context: Shared) -> DatasetList:
    """The datasets."""
    return DatasetList(datasets=context.store.datasets.all())


@router.get("/{name}", response_model=Dataset, responses={200: CSV_FILE, **documented(404)})
def get_dataset(name: str, context: Shared, query: Annotated[_Download, Query()]) -> Response:
    """Its columns and its size, or its rows."""
    return json_answer(context.store.datasets.get(name)) if query.format == "json" else _rows(context, name)


@router.get("/{name}/file", response_class=Response, responses={200: BYTES, **documented(404)})
def download_rows(name: str, context: Shared) -> Response:
    """Its rows as CSV, oldest first."""
    return as_bytes(_rows(context, name))


def _rows(context: Context, name: str) -> Response:
    datasets = context.store.datasets
    layout, snapshot = datasets.layout(name), datasets.snapshot(name)
    rows = rows_as_csv(
        layout, (each for _, each in blocks_between(datasets.stored(snapshot), 0, snapshot.end))
    )
    return StreamingResponse(rows, headers=attachment_headers(f"{name}.csv"), media_type="text/csv")


@router.post(
    "/{name}/erase",
    response_model=Erased,
    responses=_WITH_A_BODY | documented(404),
    openapi_extra=json_body(Erasing, ERASE_EXAMPLES),
)
async def erase_rows(name: str, request: Request, context: Shared) -> Response:
    """Remove rows. Users that `where` names alone become strangers to every model of the dataset."""
    body = await read_body(request)
    return json_answer(
        await run_in_threadpool(lambda: erase(context.store.datasets, name, parse_body(body, Erasing)))
    )


@router.delete("/{name}", status_code=204, response_class=Response, responses=documented(404))
def delete_dataset(name: str, context: Shared) -> None:
    """Remove it and its rows. Its models stay, and jobs that were submitted with it still run."""
    context.store.datasets.delete(name)
