"""Idempotency keys. A job holds its key for exactly as long as its record exists.

The ledger calls these inside the transaction that writes or removes the record.
"""

import hashlib
import json
from dataclasses import dataclass
from typing import Any, Self

from redis import Redis
from redis.client import Pipeline

from trecs_jobs import keys


@dataclass(frozen=True)
class Claim:
    """Digests of an owner's key, and of the request that was sent with it."""

    key: str
    request: str

    @classmethod
    def of(cls, owner: str, key: str, request: str) -> Self:
        return cls(hashlib.sha256(json.dumps([owner, key]).encode()).hexdigest(), request)

    @property
    def place(self) -> str:
        return f"trecs:claim:{self.key}"


class ClaimTakenError(Exception):
    """Another job took the key first."""


def holder(redis: Redis, claim: Claim) -> str | None:
    """The id of the job that holds the key."""
    found: Any = redis.get(claim.place)
    # An earlier release removes a job without knowing of its key.
    return found.decode() if found is not None and redis.exists(keys.record(found.decode())) else None


def watch_free(pipe: Pipeline, claim: Claim | None) -> None:
    """Before MULTI: the key is free, and the transaction fails if anyone takes it meanwhile."""
    if claim is not None:
        pipe.watch(claim.place)
        if holder(pipe, claim) is not None:
            raise ClaimTakenError


def hold(pipe: Pipeline, claim: Claim | None, job_id: str) -> None:
    if claim is not None:
        pipe.set(claim.place, job_id)


def release(pipe: Pipeline, claim: Claim | None) -> None:
    if claim is not None:
        pipe.delete(claim.place)
