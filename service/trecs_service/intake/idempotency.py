"""`Idempotency-Key`: a submission that is sent again gives the first job, not a second one."""

from collections.abc import Callable
from contextlib import suppress
from typing import Annotated

from fastapi import Depends, Header
from redis import RedisError

from trecs_core import InputError
from trecs_jobs.database import claims
from trecs_jobs.database.claims import ClaimTakenError
from trecs_jobs.stored.claim import Claim
from trecs_jobs.stored.record import Record
from trecs_service.http.context import Context

MAX_KEY_LENGTH = 255
_POINTER = "/header/Idempotency-Key"
_DESCRIPTION = (
    f"Up to {MAX_KEY_LENGTH} characters of your own, such as a UUID. The same key and request give the "
    "first job again, for as long as it exists, and an append counts once, for a day or more. The same key "
    "with another request is refused."
)
_MAX_TRIES = 8


async def _key(
    given: Annotated[str | None, Header(alias="Idempotency-Key", description=_DESCRIPTION)] = None,
) -> str | None:
    if given is None:
        return None
    # The IETF draft writes the key in quotes, and most clients write it bare.
    key = given[1:-1] if len(given) > 1 and given[0] == given[-1] == '"' else given
    if not 0 < len(key) <= MAX_KEY_LENGTH:
        raise InputError.at(_POINTER, f"needs 1 to {MAX_KEY_LENGTH} characters")
    return key


Key = Annotated[str | None, Depends(_key)]


def first_job(context: Context, key: str, digest: str) -> Record | None:
    """The job that holds the key, if any; or an InputError if its request was another."""
    claim, ledger = Claim.of(context.store.owner, key, digest), context.store.ledger
    first = ledger.read(job_id) if (job_id := claims.holder(ledger.redis, claim)) else None
    if first is not None and first.claim != claim:
        raise InputError.at(
            _POINTER, f"was used for another request, which became {first.id}. Send a new key"
        )
    return first


def submit_once(
    context: Context, key: str | None, digest: str, submit: Callable[[Claim | None], Record]
) -> Record:
    """The job that holds the key, or else the one that `submit` stores with the claim."""
    if key is None:
        return submit(None)
    for _ in range(_MAX_TRIES):
        if first := first_job(context, key, digest):
            return first
        with suppress(ClaimTakenError):
            return submit(Claim.of(context.store.owner, key, digest))
    raise RedisError(f"an idempotency key changed hands {_MAX_TRIES} times")
