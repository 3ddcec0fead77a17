"""Putting the service together."""

import asyncio
import logging
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from functools import cache

from fastapi import FastAPI, Request
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import RedirectResponse
from fastapi_offline import FastAPIOffline
from redis import RedisError

from trecs_jobs.sweeper import Sweeper
from trecs_service.context import Context
from trecs_service.problems import answer_errors_as_problems
from trecs_service.spec import ROUTERS, TITLE, openapi_document

_SECONDS_BETWEEN_SWEEPS = 2

_log = logging.getLogger(__name__)


def create_app(context: Context) -> FastAPI:
    app: FastAPI = FastAPIOffline(
        title=TITLE,
        lifespan=_sweeping,
        redoc_url=None,
        swagger_ui_parameters={"validatorUrl": None, "tryItOutEnabled": True},
    )
    app.state.context = context
    app.openapi = cache(openapi_document)  # type: ignore[method-assign]
    answer_errors_as_problems(app)
    for router in ROUTERS:
        app.include_router(router)
    app.add_api_route("/", _to_docs, include_in_schema=False)
    return app


async def _to_docs(request: Request) -> RedirectResponse:
    return RedirectResponse(f"{request.scope.get('root_path', '')}/docs")


@asynccontextmanager
async def _sweeping(app: FastAPI) -> AsyncIterator[None]:
    """The service sweeps, because a dead worker must be noticed even when it was the only one."""
    task = asyncio.create_task(_sweep_for_ever(Sweeper(app.state.context.store.ledger)))
    yield
    task.cancel()


async def _sweep_for_ever(sweeper: Sweeper) -> None:
    while True:
        try:
            await run_in_threadpool(sweeper.sweep)
        except RedisError as error:
            _log.warning("Redis: %s", error)
        except Exception:
            _log.exception("A sweep failed")
        await asyncio.sleep(_SECONDS_BETWEEN_SWEEPS)
