"""Answering here what is light, and in a reader what would hold up other requests."""

from collections.abc import Mapping
from contextlib import suppress
from functools import partial

from fastapi import Request, Response
from fastapi.concurrency import run_in_threadpool
from structlog.contextvars import bind_contextvars

from trecs_core import Result
from trecs_core.base.freedom import degrees_of_freedom
from trecs_jobs.config.settings import Settings
from trecs_jobs.schemas.plan import Experiment
from trecs_jobs.stored import results
from trecs_service.http.bodies import TINY_BODY_BYTES, read_body
from trecs_service.http.context import Context
from trecs_service.intake.form import TableUpload, is_form, received
from trecs_service.intake.limits import check_shape_and_rank
from trecs_service.intake.parsers import pool
from trecs_service.intake.plans import written_plan
from trecs_service.intake.questions import QUESTIONS, Asked
from trecs_service.outputs.exports import exported
from trecs_service.outputs.following import Current, HeavyError

_SMALL_MODEL = 20_000_000  # numbers in its largest factor, which the event loop may search itself
# Each holds the interpreter's lock for up to some tens of milliseconds.
_LIGHT_RESULT_BYTES, _LIGHT_PLAN_VALUES = 2**21, 20_000


async def answer_question(context: Context, question: str, ref: str, body: bytearray) -> Response:
    def here(model: Current) -> tuple[str | bytes, Mapping[str, int]]:
        asked = Asked(context.settings, model.job_id, model.result, body)
        return QUESTIONS[question](asked), asked.counts

    is_tiny = question == "recommend" and len(body) <= TINY_BODY_BYTES
    if is_tiny and (model := await context.cached_model(ref)) and _is_small(model.result):
        _note(ref, model)
        with suppress(HeavyError):
            return _answer(context, ref, model, *here(model))
    _note(ref, model := await run_in_threadpool(context.model, ref))
    if len(body) <= pool.LIGHT_BODY_BYTES:
        with suppress(HeavyError):
            return _answer(context, ref, model, *await run_in_threadpool(here, model))
    ask = partial(pool.ask_model, context.settings, model, question, body)
    return _answer(context, ref, model, *await pool.in_turn(ask))


async def answer_body(context: Context, question: str, ref: str, request: Request) -> Response:
    body = await read_body(request, context.settings.max_query_bytes, "TRECS_MAX_QUERY_BYTES")
    return await answer_question(context, question, ref, body)


async def answer_body_or_file(
    context: Context, question: str, ref: str, request: Request, kind: type[TableUpload] = TableUpload
) -> Response:
    if not is_form(request):
        return await answer_body(context, question, ref, request)
    _note(ref, model := await run_in_threadpool(context.model, ref))
    async with received(request, context.settings.max_body_bytes, kind) as (upload, files):
        ask = partial(pool.ask_model, context.settings, model, question, files[0], upload)
        return _answer(context, ref, model, *await pool.in_turn(ask))


def _note(ref: str, model: Current) -> None:
    """For the request's line of log."""
    bind_contextvars(job_id=model.job_id, **({} if ref == model.job_id else {"model": ref}))


def _answer(
    context: Context, ref: str, model: Current, text: str | bytes, counts: Mapping[str, int]
) -> Response:
    if counts and ref != model.job_id:
        context.usage.add(context.store.owner, ref, counts)
    return Response(text, media_type="application/json")


async def export_result(context: Context, job_id: str, file_format: str) -> bytes:
    packed = await run_in_threadpool(_without_erased_users, context, job_id)
    if len(packed.data) > _LIGHT_RESULT_BYTES:
        return await pool.in_turn(partial(pool.export, context.settings, packed, file_format))
    return await run_in_threadpool(lambda: exported(packed.unpacked(), file_format))


def _without_erased_users(context: Context, job_id: str) -> results.Packed:
    if context.store.get(job_id).dataset is None:
        return context.store.packed_result(job_id)
    result = context.result(job_id)
    return results.Packed(results.pack(result), result.report)


async def write_plan(settings: Settings, experiment: Experiment, file_format: str) -> bytes:
    check_shape_and_rank(experiment.shape, experiment.rank, settings, is_labelled=False)
    freedom = degrees_of_freedom(tuple(experiment.shape), experiment.rank)
    if max(experiment.count or 0, 3 * freedom, sum(experiment.shape)) > _LIGHT_PLAN_VALUES:
        return await pool.in_turn(partial(pool.write_plan, settings, experiment, file_format))
    return await run_in_threadpool(written_plan, settings, experiment, file_format)


def _is_small(result: Result) -> bool:
    return max(result.model.shape) * result.model.rank <= _SMALL_MODEL
