"""`Prefer: wait=N` (RFC 7240): holding an answer until the job ends."""

import asyncio
import re
from contextlib import suppress
from dataclasses import dataclass
from time import monotonic
from typing import Annotated

from fastapi import Depends, Header, Request
from fastapi.concurrency import run_in_threadpool

from trecs_jobs.stored.record import Record
from trecs_service.http.context import Context

# Proxies commonly give up after 60 s, and the caller would then never learn the job's id.
MAX_WAIT_S = 55
APPLIED = "Preference-Applied"
_SECONDS_TO_ANSWER = 0.5
_WAIT = re.compile(r'(?:^|[,;])\s*wait\s*=\s*"?(\d+(?:\.\d+)?)', re.IGNORECASE)
_DESCRIPTION = (
    f"`wait=N` holds the answer until the job ends, for N seconds, but at most until {MAX_WAIT_S} s after "
    "the request arrived."
)


@dataclass(frozen=True)
class Hold:
    """For how many seconds to hold an answer, and the `monotonic` time by which it must go regardless."""

    seconds: float
    deadline: float

    @property
    def headers(self) -> dict[str, str]:
        return {APPLIED: f"wait={round(self.seconds, 3):g}"} if self.seconds else {}


async def _hold(
    request: Request, _: Annotated[str | None, Header(alias="Prefer", description=_DESCRIPTION)] = None
) -> Hold:
    """This runs before the body is read. A preference that makes no sense is ignored, as the RFC demands."""
    found = _WAIT.search(",".join(request.headers.getlist("prefer")))
    seconds = min(float(found[1]), MAX_WAIT_S) if found else 0.0
    return Hold(seconds, monotonic() + MAX_WAIT_S - _SECONDS_TO_ANSWER)


Wait = Annotated[Hold, Depends(_hold)]


async def ended_or_latest(context: Context, job_id: str, hold: Hold) -> Record:
    """The record once the job has ended, the time is up, or the service is stopping. No thread is held."""
    deadline, endings = min(monotonic() + hold.seconds, hold.deadline), context.endings
    if not hold.seconds:
        return await run_in_threadpool(context.store.get, job_id)
    with endings.awaiting(context.store.owner, job_id) as news:
        while True:
            news.clear()
            record = await run_in_threadpool(context.store.get, job_id)
            if record.has_ended or endings.is_closed or monotonic() >= deadline:
                return record
            with suppress(TimeoutError):
                await asyncio.wait_for(news.wait(), deadline - monotonic())
