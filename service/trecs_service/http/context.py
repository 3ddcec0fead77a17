"""What the routes share."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Annotated

from fastapi import Depends, Request
from redis.asyncio import Redis as AsyncRedis
from redis.exceptions import OutOfMemoryError

from trecs_core import Result
from trecs_jobs.config.data_folder import has_run_out
from trecs_jobs.config.settings import Settings
from trecs_jobs.config.temporary import check_temporary_folder
from trecs_jobs.database.endings import Endings
from trecs_jobs.errors import UnknownJobError
from trecs_jobs.operations.store import Store
from trecs_jobs.schemas.names import JOB_PREFIX
from trecs_service.http.model_metrics import Usage
from trecs_service.outputs.cache import ModelCache
from trecs_service.outputs.following import Current


@dataclass(frozen=True)
class Context:
    """A route gets one whose store sees only what the caller owns."""

    settings: Settings
    store: Store
    cache: ModelCache
    async_redis: AsyncRedis
    endings: Endings
    data_dir: Path | None = None  # that of the embedded Redis, if the store is in it
    usage: Usage = field(default_factory=Usage)
    request_id: str | None = None

    def check_accepting(self) -> None:
        """Raise what would keep any caller's job out at this moment."""
        check_temporary_folder()
        if self.data_dir and has_run_out(self.data_dir):
            raise OutOfMemoryError("its disk is full")
        self.store.check_accepting()

    def model(self, ref: str) -> Current:
        """The job that an id or a name stands for, and its result as it answers now."""
        return self.cache.get(self.store, ref)

    def result(self, job_id: str) -> Result:
        """A job's result, for a route that takes no model's name."""
        if not job_id.startswith(JOB_PREFIX):
            raise UnknownJobError(job_id)
        return self.model(job_id).result

    async def cached_model(self, ref: str) -> Current | None:
        """As `model`, if it can be had without a thread."""
        return await self.cache.at_once(self.store, self.async_redis, ref)


async def _service(request: Request) -> Context:
    return request.app.state.context


async def _callers(request: Request) -> Context:
    context: Context = request.app.state.context
    return replace(
        context, store=context.store.owned_by(request.state.owner), request_id=request.state.request_id
    )


Shared = Annotated[Context, Depends(_callers)]
# For the routes that are open to all, and read nobody's data.
Anonymous = Annotated[Context, Depends(_service)]
