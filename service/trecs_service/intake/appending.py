"""From a request to rows in a dataset: a few on the event loop, more in a thread, and many in a reader."""

from functools import partial
from io import SEEK_END

from fastapi import Request
from fastapi.concurrency import run_in_threadpool

from trecs_jobs.schemas.datasets import Dataset
from trecs_service.http.bodies import TINY_BODY_BYTES, spooled_body
from trecs_service.http.context import Context
from trecs_service.intake.batches import batch_of_body
from trecs_service.intake.form import TableUpload, received
from trecs_service.intake.parsers import pool


async def append_body(context: Context, request: Request, name: str, key: str | None) -> Dataset:
    settings, datasets, limit = context.settings, context.store.datasets, context.settings.max_dataset_bytes
    async with spooled_body(request, settings.max_body_bytes) as body:
        if (size := body.seek(0, SEEK_END)) > pool.LIGHT_BODY_BYTES:
            read = partial(pool.read_rows, settings, None, body)
            return await pool.in_turn(partial(datasets.append, name, read, key, limit))
        body.seek(0)
        read = partial(batch_of_body, settings, body.read())
    if size <= TINY_BODY_BYTES and (
        found := await datasets.append_at_once(context.async_redis, name, read, key, limit)
    ):
        return found
    return await run_in_threadpool(datasets.append, name, read, key, limit)


async def append_upload(context: Context, request: Request, name: str, key: str | None) -> Dataset:
    settings = context.settings
    async with received(request, settings.max_body_bytes, TableUpload) as (upload, files):
        read = partial(pool.read_rows, settings, upload, files[0])
        return await pool.in_turn(
            partial(context.store.datasets.append, name, read, key, settings.max_dataset_bytes)
        )
