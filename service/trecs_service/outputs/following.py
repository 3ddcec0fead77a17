"""A job's result as it answers now: without erased users, with a name's edits, and with the later rows."""

import json
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from secrets import token_hex
from threading import Lock, current_thread, main_thread
from typing import Any

from redis.asyncio import Redis as AsyncRedis

from trecs_core import Result
from trecs_core.live.edits import edited
from trecs_core.live.relabelling import derived
from trecs_jobs.database.row_log import stored_in
from trecs_jobs.operations.store import Store
from trecs_jobs.stored.dataset import Erasures, Snapshot
from trecs_jobs.stored.edits import Revision
from trecs_jobs.stored.record import Record
from trecs_jobs.stored.rows import Stored, blocks_between

# What the event loop reads itself, of new rows and of one user's. Each takes about a millisecond.
_LIGHT_BLOCKS, _LIGHT_BYTES = 64, 8000
_encode = json.JSONEncoder(separators=(",", ":"), ensure_ascii=False).encode


class HeavyError(Exception):
    """The work would hold up other requests where it is, so a thread or a reader is to do it."""


@dataclass(frozen=True)
class Current:
    """`version` differs whenever the result does, later rows aside."""

    job_id: str
    result: Result
    version: str
    revision: Revision | None = None


class Tail:
    """A dataset's rows since a fit, as JSON by user, and with only the columns that a query reads."""

    def __init__(self, snapshot: Snapshot, result: Result) -> None:
        training, modes = result.training, [mode.name for mode in result.modes or ()]
        others = training.value, training.timestamp, training.events.column if training.events else None
        self._names = [*modes[1:], *filter(None, others)]
        self._columns = list(map(snapshot.columns.index, [modes[0], *self._names]))
        self.end, self._rows = snapshot.end, defaultdict[str | None, bytearray](bytearray)

    def take(self, stored: Iterable[Stored]) -> None:
        """They may begin with rows that it has."""
        for end, block in blocks_between(stored, self.end):
            users, *cells = map(block.columns().__getitem__, self._columns)
            for user, row in zip(users, zip(*cells, strict=True), strict=True):
                self._rows[user] += f",{_encode(row)}".encode()
            self.end = end

    def __call__(self, user: str) -> list[dict[str, Any]]:
        if (rows := self._rows.get(user)) is None:
            return []
        if len(rows) > _LIGHT_BYTES and current_thread() is main_thread():
            raise HeavyError
        return [dict(zip(self._names, row, strict=True)) for row in json.loads(b"[" + rows[1:] + b"]")]


@dataclass(frozen=True)
class _Era:
    """What holds from one erasure to the next. `views` are by the name or id that was asked."""

    stamp: bytes | None
    result: Result
    tail: Tail | None
    erasures: Erasures = field(default_factory=lambda: Erasures({}))
    views: dict[str, Current] = field(default_factory=dict)


class Followed:
    """Redis is asked at every query what has changed, so every copy of the service gives the same answer."""

    def __init__(self, record: Record, result: Result) -> None:
        self._job_id, self._snapshot, self._submitted_at = record.id, record.snapshot, record.created_at
        self._fitted, self._lock = result, Lock()
        self.start_again()

    def start_again(self) -> None:
        with self._lock:
            self._era = None if self._snapshot else _Era(None, self._fitted, None)

    def current(self, store: Store, ref: str) -> Current:
        with self._lock:
            era = self._era = self._era_now(store)
            view = era.views.get(ref)
            known = view.revision if view else None
            revision, edits = (None, []) if ref == self._job_id else store.edits(ref).since(known)
            if view is None or revision != known:
                goes_on = view and known and revision and known.series == revision.series
                edits = era.erasures.allowed(era.result, edits)
                result = edited(era.result, view.result if view and goes_on else era.result, edits)
                result = result if era.tail is None else derived(result, era.tail)
                version = token_hex(8) if era.stamp or revision else ""
                view = era.views[ref] = Current(self._job_id, result, version, revision)
            return view

    async def at_once(self, store: Store, redis: AsyncRedis, ref: str) -> Current | None:
        """The same in one round trip and with no thread, if no more has changed than a few rows."""
        if (era := self._era) is None or (view := era.views.get(ref)) is None:
            return None
        pipe = redis.pipeline(transaction=False)
        if self._snapshot is not None and era.tail is not None:
            store.datasets.ask_for_news(pipe, self._snapshot, era.tail.end, _LIGHT_BLOCKS + 1)
        job_id, revision, news = await store.catalog.peek(pipe, ref)
        if (job_id, revision) != (self._job_id, view.revision):
            return None
        if era.tail is None:
            return view
        stamp, members = news
        if stamp != era.stamp or len(members) > _LIGHT_BLOCKS or sum(map(len, members)) > _LIGHT_BYTES:
            return None
        if not self._lock.acquire(blocking=False):
            return None if members else view
        try:
            era.tail.take(stored_in(members))
        finally:
            self._lock.release()
        return view

    def _era_now(self, store: Store) -> _Era:
        era, snapshot, datasets = self._era, self._snapshot, store.datasets
        if snapshot is not None:
            stamp = datasets.stamp(snapshot.name)
            if era is None or stamp != era.stamp:
                era = self._after_erasures(store, snapshot, stamp)
            assert era.tail is not None
            era.tail.take(datasets.log(snapshot.name, snapshot.id).after(era.tail.end))
        assert era is not None
        return era

    def _after_erasures(self, store: Store, snapshot: Snapshot, stamp: bytes | None) -> _Era:
        erasures = store.datasets.erasures(snapshot.name)
        result = erasures.applied_to(self._fitted, self._submitted_at)
        return _Era(stamp, result, Tail(snapshot, self._fitted), erasures)
