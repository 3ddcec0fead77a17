"""`TRECS_API_KEYS`: who may call, and whose data they see. No message here repeats a key."""

import hashlib
import hmac
import re

_KEY = re.compile(r"[!-~]+")  # what a header can carry unchanged
_HASH_ROUNDS = 20_000


class ApiKeys:
    """A comma-separated list of `owner:key`, or of bare keys that are each their own owner."""

    def __init__(self, listed: str) -> None:
        self._owners: dict[bytes, str] = {}
        for number, entry in enumerate(listed.split(","), start=1):
            if entry.strip():
                self._add(number, entry.strip())
        if not self._owners:
            raise ValueError("holds no key")

    def owner_of(self, key: bytes) -> str | None:
        """It takes the same time whichever key matches, and however nearly."""
        offered, found = hashlib.sha256(key).digest(), None
        for digest, owner in self._owners.items():
            if hmac.compare_digest(digest, offered):
                found = owner
        return found

    def _add(self, number: int, entry: str) -> None:
        owner, colon, key = (part.strip() for part in entry.partition(":"))
        if not colon:
            owner, key = _name_for(entry), entry
        if not owner or not owner.isprintable() or not _KEY.fullmatch(key):
            raise ValueError(f"entry {number} must be owner:key or a key, in ASCII and without spaces")
        if self._owners.setdefault(hashlib.sha256(key.encode()).digest(), owner) != owner:
            raise ValueError(f"entry {number} gives a key to a second owner")


def _name_for(bare_key: str) -> str:
    """Owners are stored and logged, so this must not give the key away. No named owner has a colon."""
    digest = hashlib.pbkdf2_hmac("sha256", bare_key.encode(errors="replace"), b"trecs-owner", _HASH_ROUNDS)
    return f"key:{digest[:16].hex()}"
