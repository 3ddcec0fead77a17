"""Serving the app on a socket that is already bound."""

import gc
import sys
from pathlib import Path
from socket import socket

import uvicorn
from threadpoolctl import threadpool_limits

from trecs_jobs.config.logs import configure_logging
from trecs_jobs.config.settings import Settings
from trecs_jobs.database.connection import connect, connect_async
from trecs_jobs.database.endings import Endings
from trecs_jobs.operations.store import Store
from trecs_service.app import create_app
from trecs_service.http.context import Context
from trecs_service.outputs.cache import ModelCache

_SECONDS_TO_FINISH_REQUESTS = 10
# A load balancer must close first, or it may send a request into a closing connection. They wait 60 to 600 s.
_SECONDS_TO_KEEP_IDLE = 620
_OBJECTS_PER_COLLECTION = 20_000


def serve(url: str, settings: Settings, listener: socket, data_dir: Path | None) -> None:
    """Answer requests until SIGINT or SIGTERM. `data_dir` is the embedded Redis's, if `url` leads there."""
    configure_logging(settings)
    # Requests already run side by side, and BLAS's own threads would spin between them.
    threadpool_limits(1, "blas")
    cache, async_redis = ModelCache(settings.model_cache_bytes), connect_async(url)
    context = Context(settings, Store(connect(url)), cache, async_redis, Endings(url), data_dir)

    class Server(uvicorn.Server):
        async def shutdown(self, sockets: list[socket] | None = None) -> None:
            context.endings.close()  # held polls answer now, so that they do not hold up the exit
            await super().shutdown(sockets)

    config = uvicorn.Config(
        create_app(context),
        log_config=None,
        access_log=False,
        timeout_keep_alive=_SECONDS_TO_KEEP_IDLE,
        timeout_graceful_shutdown=_SECONDS_TO_FINISH_REQUESTS,
    )
    # A collection that went through all the modules would hold up every request for a tenth of a second.
    gc.freeze()
    gc.set_threshold(_OBJECTS_PER_COLLECTION)
    sys.setswitchinterval(0.0005)  # a small query waits this long for a batch, at each of its steps
    Server(config).run([listener])
