"""`Prefer: wait=N` (RFC 7240): holding an answer until the job ends."""

import asyncio
import re
from time import monotonic
from typing import Annotated

from fastapi import Depends, Header, Request
from fastapi.concurrency import run_in_threadpool

from trecs_jobs.stored.record import Record
from trecs_service.http.context import Context

MAX_WAIT_S = 60
_WAIT = re.compile(r'(?:^|[,;])\s*wait\s*=\s*"?(\d+(?:\.\d+)?)', re.IGNORECASE)
# Looking again after a tenth of the time waited so far delays an answer by a tenth at most.
_PAUSE_SHARE, _MIN_PAUSE_S, _MAX_PAUSE_S = 0.1, 0.005, 0.25


async def _seconds(
    request: Request,
    _: Annotated[
        str | None,
        Header(alias="Prefer", description="`wait=N` holds the answer until the job ends, up to 60 s."),
    ] = None,
) -> float:
    """A preference that makes no sense is ignored, as the RFC demands."""
    found = _WAIT.search(",".join(request.headers.getlist("prefer")))
    return min(float(found[1]), MAX_WAIT_S) if found else 0.0


Wait = Annotated[float, Depends(_seconds)]


async def ended_or_latest(context: Context, record: Record, seconds: float) -> Record:
    """The record once the job has ended, the time is up, or the service is stopping. No thread is held."""
    started = monotonic()
    while (
        not record.has_ended and not context.stopping.is_set() and (waited := monotonic() - started) < seconds
    ):
        await asyncio.sleep(min(max(_PAUSE_SHARE * waited, _MIN_PAUSE_S), _MAX_PAUSE_S, seconds - waited))
        record = await run_in_threadpool(context.store.get, record.id)
    return record
