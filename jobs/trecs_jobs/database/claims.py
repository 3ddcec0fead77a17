"""Idempotency keys. A job holds its key for exactly as long as its record exists.

The ledger calls these inside the transaction that writes or removes the record.
"""

from typing import Any

from redis import Redis
from redis.client import Pipeline

from trecs_jobs.database import keys
from trecs_jobs.stored.claim import Claim


class ClaimTakenError(Exception):
    """Another job took the key first."""


def holder(redis: Redis, claim: Claim) -> str | None:
    """The id of the job that holds the key."""
    found: Any = redis.get(keys.claim(claim.key))
    # An earlier release removes a job without knowing of its key.
    return found.decode() if found is not None and redis.exists(keys.record(found.decode())) else None


def watch_free(pipe: Pipeline, claim: Claim | None) -> None:
    """Before MULTI: the key is free, and the transaction fails if anyone takes it meanwhile."""
    if claim is not None:
        pipe.watch(keys.claim(claim.key))
        if holder(pipe, claim) is not None:
            raise ClaimTakenError


def hold(pipe: Pipeline, claim: Claim | None, job_id: str) -> None:
    if claim is not None:
        pipe.set(keys.claim(claim.key), job_id)


def release(pipe: Pipeline, claim: Claim | None) -> None:
    if claim is not None:
        pipe.delete(keys.claim(claim.key))
