"""Putting the service together."""

import asyncio
import logging
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from functools import cache

from fastapi import FastAPI
from fastapi.concurrency import run_in_threadpool
from fastapi_offline import FastAPIOffline
from redis import RedisError
from starlette.types import ASGIApp

from trecs_jobs.config.addresses import origins_in
from trecs_jobs.database.fitness import run_of
from trecs_jobs.operations.sweeper import Sweeper
from trecs_service.http.access import Access
from trecs_service.http.context import Context
from trecs_service.http.head import HeadAsGet
from trecs_service.http.observing import Observed
from trecs_service.http.origins import shared_with
from trecs_service.http.prefix import Prefixed
from trecs_service.http.problems import answer_errors_as_problems
from trecs_service.intake.parsers.readers import retire_idle_readers
from trecs_service.routes.dashboard import add_dashboard
from trecs_service.routes.docs import add_docs
from trecs_service.spec import ROUTERS, TITLE, openapi_document

_SECONDS_BETWEEN_SWEEPS = 2

_log = logging.getLogger(__name__)


def create_app(context: Context) -> ASGIApp:
    app: FastAPI = FastAPIOffline(title=TITLE, lifespan=_with_chores, docs_url=None, redoc_url=None)
    app.state.context = context
    app.openapi = cache(openapi_document)  # type: ignore[method-assign]
    answer_errors_as_problems(app)
    for router in ROUTERS:
        app.include_router(router)
    add_docs(app)
    add_dashboard(app)
    settings = context.settings
    guarded = Prefixed(Access(HeadAsGet(app), settings), settings.root_path)
    return Observed(shared_with(origins_in(settings.allowed_origins), guarded))


@asynccontextmanager
async def _with_chores(app: FastAPI) -> AsyncIterator[None]:
    """The service sweeps, because a dead worker must be noticed even when it was the only one."""
    context: Context = app.state.context
    tasks = [asyncio.create_task(each) for each in (_sweep_for_ever(context), context.endings.follow())]
    yield
    for task in tasks:
        task.cancel()


async def _sweep_for_ever(context: Context) -> None:
    sweeper = Sweeper(ledger := context.store.ledger)
    while True:
        try:
            await run_in_threadpool(retire_idle_readers)
            await run_in_threadpool(sweeper.sweep)
            await run_in_threadpool(lambda: context.cache.follow_run(run_of(ledger.redis)))
            await run_in_threadpool(context.cache.drop_gone, ledger)
        except RedisError as error:
            _log.warning("Redis: %s", error)
        except Exception:
            _log.exception("A sweep failed")
        await asyncio.sleep(_SECONDS_BETWEEN_SWEEPS)
