"""Answering here what is light, and in a reader what would hold up other requests."""

from contextlib import suppress
from functools import partial

from fastapi import Response
from fastapi.concurrency import run_in_threadpool

from trecs_core import Result
from trecs_core.base.freedom import degrees_of_freedom
from trecs_jobs.config.settings import Settings
from trecs_jobs.schemas.plan import Experiment
from trecs_service.http.context import Context
from trecs_service.intake.limits import check_shape_and_rank
from trecs_service.intake.parsers import pool
from trecs_service.intake.plans import written_plan
from trecs_service.intake.questions import QUESTIONS, Asked, HeavyError
from trecs_service.outputs.exports import exported

# A query of this size takes about a millisecond, and handing it to a thread would add half as much again.
_TINY_BODY_BYTES, _SMALL_MODEL = 2000, 20_000_000
# Each holds the interpreter's lock for up to some tens of milliseconds.
_LIGHT_RESULT_BYTES, _LIGHT_PLAN_VALUES = 2**21, 20_000


async def answer_question(context: Context, question: str, ref: str, body: bytearray) -> Response:
    def here(job_id: str, result: Result) -> Response:
        return _json(QUESTIONS[question](Asked(context.settings, job_id, result, body)))

    with suppress(HeavyError):
        is_tiny = question == "recommend" and len(body) <= _TINY_BODY_BYTES
        if is_tiny and (found := await context.cached_model(ref)) and _is_small(found[1]):
            return here(*found)
        if len(body) <= pool.LIGHT_BODY_BYTES:
            return await run_in_threadpool(lambda: here(*context.model(ref)))
    ask = partial(pool.ask_model, context.settings, context.store, question, body)
    return _json(await pool.in_turn(partial(context.store.catalog.read_through, ref, ask)))


async def export_result(context: Context, job_id: str, file_format: str) -> bytes:
    packed = await run_in_threadpool(context.store.packed_result, job_id)
    if len(packed.data) > _LIGHT_RESULT_BYTES:
        return await pool.in_turn(partial(pool.export, context.settings, packed, file_format))
    return await run_in_threadpool(lambda: exported(packed.unpacked(), file_format))


async def write_plan(settings: Settings, experiment: Experiment, file_format: str) -> bytes:
    check_shape_and_rank(experiment.shape, experiment.rank, settings, is_labelled=False)
    freedom = degrees_of_freedom(tuple(experiment.shape), experiment.rank)
    if max(experiment.count or 0, 3 * freedom, sum(experiment.shape)) > _LIGHT_PLAN_VALUES:
        return await pool.in_turn(partial(pool.write_plan, settings, experiment, file_format))
    return await run_in_threadpool(written_plan, settings, experiment, file_format)


def _is_small(result: Result) -> bool:
    return max(result.model.shape) * result.model.rank <= _SMALL_MODEL


def _json(text: str | bytes) -> Response:
    return Response(text, media_type="application/json")
