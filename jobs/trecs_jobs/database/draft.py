"""The changes of one transaction, while they are being decided."""

from datetime import datetime
from typing import Any

from redis.client import Pipeline

from trecs_jobs.database import keys
from trecs_jobs.database.maxmemory import Command
from trecs_jobs.database.parts import Attachment
from trecs_jobs.stored.pointer import Pointer
from trecs_jobs.stored.record import Record

_RACERS = 200  # more submissions than can be in flight at once


class Draft:
    """Whatever is read is watched, so the transaction fails if another writer changes it first.

    To change a record or a pointer, read it, and then put the new one, or None, in `records` or `pointers`.
    Any further `commands` are run with those changes.
    """

    def __init__(self, pipe: Pipeline, now: datetime) -> None:
        self._pipe, self.now = pipe, now
        self.seen: dict[str, bytes | None] = {}
        self.stored_records: dict[str, Record | None] = {}
        self.records: dict[str, Record | None] = {}
        self.pointers: dict[tuple[str, str], Pointer | None] = {}
        self.attachments: dict[str, Attachment] = {}
        self.commands: list[Command] = []

    def record(self, job_id: str) -> Record | None:
        if job_id not in self.records:
            stored = self.watched(keys.record(job_id))
            self.records[job_id] = self.stored_records[job_id] = stored and Record.read(stored)
        return self.records[job_id]

    def pointer(self, owner: str, name: str) -> Pointer | None:
        stored = self.watched(keys.model(owner, name))
        return stored and Pointer.read(stored)

    def queued(self, owner: str, limit: int) -> int:
        """The owner's queued jobs. Watched only near the limit, where a race could pass it."""
        count: Any = self._pipe.zcard(key := keys.index(owner, "queued"))
        if limit - _RACERS <= count < limit:
            self._pipe.watch(key)
            count = self._pipe.zcard(key)
        return count

    def changed_records(self) -> list[tuple[str, Record | None, Record | None]]:
        """The id, the old record and the new."""
        pairs = ((job_id, old, self.records[job_id]) for job_id, old in self.stored_records.items())
        return [(job_id, old, new) for job_id, old, new in pairs if new is not old]

    def new_records(self) -> list[Record]:
        return [new for _, old, new in self.changed_records() if old is None and new is not None]

    def watched(self, key: str) -> Any:
        """Read once, so that a whole plan rests on the one value that its commit checks."""
        if key not in self.seen:
            self._pipe.watch(key)
            stored: Any = self._pipe.get(key)
            self.seen[key] = stored
        return self.seen[key]
