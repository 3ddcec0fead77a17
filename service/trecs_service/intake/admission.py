"""From a request to a queued job."""

import hashlib
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from io import SEEK_END
from typing import IO

from fastapi import Request
from fastapi.concurrency import run_in_threadpool

from trecs_core import InputError
from trecs_jobs.schemas.job import JobOptions
from trecs_jobs.stored.claim import Claim
from trecs_jobs.stored.record import Record
from trecs_service.http.bodies import spooled_body
from trecs_service.http.context import Context
from trecs_service.intake.digests import digest_of
from trecs_service.intake.form import JobUpload, received
from trecs_service.intake.idempotency import first_job, submit_once
from trecs_service.intake.parsers import pool
from trecs_service.intake.preparing import Prepared, prepare_body
from trecs_service.intake.references import References
from trecs_service.outputs.following import HeavyError


async def admit_body(context: Context, request: Request, route: str, key: str | None) -> Record:
    await _refuse_early(context, request, key)
    async with spooled_body(request, context.settings.max_body_bytes) as body:
        if body.seek(0, SEEK_END) <= pool.LIGHT_BODY_BYTES:
            body.seek(0)
            here = partial(prepare_body, context.settings, route, body.read(), bool(key))
            with suppress(HeavyError):
                return await run_in_threadpool(
                    _prepare_and_queue, context, lambda named: here(named.look_up), key
                )
        read = partial(pool.read_body, context.settings, route, body, bool(key))
        return await pool.in_turn(partial(_prepare_and_queue, context, read, key))


async def admit_file(context: Context, request: Request, key: str | None) -> Record:
    await _refuse_early(context, request, key)
    async with received(request, context.settings.max_body_bytes, JobUpload) as (upload, files):
        return await pool.in_turn(partial(_read_and_queue, context, upload, files, key))


async def _refuse_early(context: Context, request: Request, key: str | None) -> None:
    """Before a body that may be large is read for nothing. With a key, the job may be there already."""
    if key is None and float(request.headers.get("content-length", "inf")) > pool.LIGHT_BODY_BYTES:
        await run_in_threadpool(context.store.check_space, context.settings.max_queued_jobs)


def _read_and_queue(
    context: Context, upload: JobUpload, files: Sequence[IO[bytes]], key: str | None
) -> Record:
    """A file that is sent again is not read again."""
    contents = key and " ".join(hashlib.file_digest(each, "sha256").hexdigest() for each in files)  # type: ignore[call-overload]
    digest = digest_of("file", contents, upload.model_copy(update={"file": "", "features": []}))

    def submit(claim: Claim | None) -> Record:
        named = References(context.store)
        prepared = pool.read_file(context.settings, upload, files, named)
        return _queue(context, prepared, named, claim, upload.file or None)

    return submit_once(context, key, digest, submit)


def _prepare_and_queue(context: Context, read: Callable[[References], Prepared], key: str | None) -> Record:
    named = References(context.store)
    try:
        prepared = read(named)
    except InputError:
        # It may have passed before its `start_from` or its dataset changed or went.
        if key and named.digest and (first := first_job(context, key, named.digest)):
            return first
        raise
    return submit_once(context, key, prepared.digest, partial(_queue, context, prepared, named))


def _queue(
    context: Context, prepared: Prepared, named: References, claim: Claim | None, file: str | None = None
) -> Record:
    options = prepared.options
    return context.store.submit(
        prepared.data,
        options["name"],
        options["timeout_s"],
        context.settings.result_ttl_s,
        options["publish_as"],
        claim,
        options=JobOptions(**options),
        file=file,
        request_id=context.request_id,
        start_job=None if named.start is None else named.start.id,
        snapshot=named.snapshot,
        max_queued=context.settings.max_queued_jobs,
    )
