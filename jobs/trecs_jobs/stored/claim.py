"""What is stored about an idempotency key."""

import hashlib
import json
from dataclasses import dataclass
from typing import Self


@dataclass(frozen=True)
class Claim:
    """Digests of an owner's key, and of the request that was sent with it."""

    key: str
    request: str

    @classmethod
    def of(cls, owner: str, key: str, request: str) -> Self:
        return cls(hashlib.sha256(json.dumps([owner, key]).encode()).hexdigest(), request)
