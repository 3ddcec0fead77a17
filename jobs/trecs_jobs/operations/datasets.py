"""Datasets, from their owner's side."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from datetime import UTC, datetime
from typing import Any, cast

from redis import RedisError, WatchError
from redis.asyncio import Redis as AsyncRedis
from redis.asyncio.client import Pipeline as AsyncPipeline

from trecs_core import InputError
from trecs_jobs.database import keys
from trecs_jobs.database.appending import MAX_DATASETS, Append
from trecs_jobs.database.ledger import Ledger
from trecs_jobs.database.maxmemory import run_despite_fullness
from trecs_jobs.database.row_log import RowLog, range_after
from trecs_jobs.errors import DatasetLimitError, NoRoomForRowsError, UnknownDatasetError
from trecs_jobs.operations.tidying import tidy
from trecs_jobs.schemas.datasets import Dataset
from trecs_jobs.schemas.names import is_model_name
from trecs_jobs.stored.dataset import Batch, Erasures, Layout, Snapshot
from trecs_jobs.stored.rows import Label, Stored, named_columns

MAX_TRIES = 32

Prepare = Callable[[Layout | None], Batch]

_layouts: dict[str, tuple[bytes, Layout]] = {}  # as they were last seen, which the script checks


class Datasets:
    def __init__(self, ledger: Ledger, owner: str) -> None:
        self.ledger, self.owner, self._redis = ledger, owner, ledger.redis

    def append(self, name: str, prepare: Prepare, key: str | None, limit: int) -> Dataset:
        """Store all the rows or none. `prepare` checks them against the layout, if there is one yet."""
        for _ in range(MAX_TRIES):
            found: Any = self._redis.get(keys.dataset(self.owner, name))
            batch = prepare(found and Layout.read(found))
            answer = Append.of(self.log(name, batch.layout.id), found, batch, key, limit).send()
            if dataset := _appended(name, batch.layout, limit, *answer):
                return dataset
        raise RedisError(f"a dataset was made anew {MAX_TRIES} times during an append")

    async def append_at_once(
        self, redis: AsyncRedis, name: str, prepare: Prepare, key: str | None, limit: int
    ) -> Dataset | None:
        """The same without a thread, and mostly in one round trip. None if that must take over."""
        place = keys.dataset(self.owner, name)
        if len(_layouts) > MAX_DATASETS:
            _layouts.clear()
        if (known := _layouts.get(place)) is None:
            if (stored := await redis.get(place)) is None:
                return None
            known = _layouts[place] = cast(bytes, stored), Layout.read(cast(bytes, stored))
        found, layout = known
        with suppress(InputError):  # the layout may be that of a dataset which has been deleted
            append = Append.of(self.log(name, layout.id), found, prepare(layout), key, limit)
            if dataset := _appended(name, layout, limit, *await append.send_by(redis)):
                return dataset
        _layouts.pop(place, None)
        return None

    def layout(self, name: str) -> Layout:
        return Layout.read(self._stored_layout(name))

    def get(self, name: str) -> Dataset:
        for dataset in self._described({name: self.layout(name)}):
            return dataset
        raise UnknownDatasetError(name)

    def all(self) -> list[Dataset]:
        found: Any = self._redis.hkeys(keys.datasets(self.owner))
        names = sorted(each.decode() for each in found)
        stored: Any = self._redis.mget([keys.dataset(self.owner, name) for name in names]) if names else []
        pairs = zip(names, stored, strict=True)
        return list(self._described({name: each for name, own in pairs for each in Layout.readable([own])}))

    def snapshot(self, name: str) -> Snapshot:
        layout = self.layout(name)
        end: Any = self._redis.hget(keys.tally(layout.id), "end")
        return Snapshot(name, layout.id, layout.columns, int(end or 0))

    def stored(self, snapshot: Snapshot) -> Iterator[Stored]:
        """The blocks that have its rows, but for those that have been erased since."""
        for stored in self.log(snapshot.name, snapshot.id).after(0):
            yield stored
            if stored.end >= snapshot.end:
                break
        if not self._redis.exists(keys.tally(snapshot.id)):
            raise UnknownDatasetError(snapshot.name)

    def columns(self, snapshot: Snapshot) -> dict[str, list[Label]]:
        return named_columns(snapshot.columns, self.stored(snapshot), snapshot.end)

    def stamp(self, name: str) -> bytes | None:
        stored: Any = self._redis.get(keys.stamp(self.owner, name))
        return stored

    def ask_for_news(self, pipe: AsyncPipeline, snapshot: Snapshot, position: int, most: int) -> None:
        """The stamp, and then the members of the first blocks after a position."""
        pipe.get(keys.stamp(self.owner, snapshot.name))
        pipe.zrangebyscore(*range_after(snapshot.id, position, most))

    def erasures(self, name: str) -> Erasures:
        return Erasures(dict(self._redis.zscan_iter(keys.erased(self.owner, name), count=10_000)))

    def delete(self, name: str) -> None:
        """The rows stay until the jobs that were submitted with them have ended."""
        stored, key = self._stored_layout(name), keys.dataset(self.owner, name)
        log = self.log(name, Layout.read(stored).id)
        commands = [("DEL", key), ("HDEL", keys.datasets(self.owner), name), ("SADD", keys.UNTIDY, log.chore)]
        with suppress(WatchError):  # another delete came first
            run_despite_fullness(self._redis, commands, {key: stored})
        tidy(self.ledger, log)

    def log(self, name: str, dataset_id: str) -> RowLog:
        return RowLog(self._redis, self.owner, name, dataset_id)

    def _stored_layout(self, name: str) -> bytes:
        stored = self._redis.get(keys.dataset(self.owner, name)) if is_model_name(name) else None
        if stored is None:
            raise UnknownDatasetError(name)
        return cast(bytes, stored)

    def _described(self, layouts: dict[str, Layout]) -> Iterator[Dataset]:
        """Those that have not been deleted meanwhile."""
        with self._redis.pipeline(transaction=False) as pipe:
            for name, layout in layouts.items():
                pipe.hmget(keys.tally(layout.id), ["rows", "updated_at"])
                pipe.hget(keys.datasets(self.owner), name)
            found = pipe.execute()
        for (name, layout), (rows, time), size in zip(layouts.items(), found[::2], found[1::2], strict=True):
            if rows is not None and size is not None:
                yield _shown(name, layout, rows, time, size)


def _appended(name: str, layout: Layout, limit: int, word: bytes, *tally: bytes) -> Dataset | None:
    """From the script's answer. None if the layout has changed."""
    match word:
        case b"taken":
            raise InputError.at("/header/Idempotency-Key", "was used for other rows. Send a new key")
        case b"too_large":
            raise DatasetLimitError(f"more than {limit:,} bytes (TRECS_MAX_DATASET_BYTES)")
        case b"too_many":
            raise DatasetLimitError(f"more than {MAX_DATASETS:,} names")
        case b"full":
            raise NoRoomForRowsError
    return _shown(name, layout, *tally) if word == b"done" else None


def _shown(name: str, layout: Layout, rows: bytes, time: bytes, size: bytes) -> Dataset:
    return Dataset(
        name=name,
        columns=layout.columns,
        timestamp=layout.timestamp,
        rows=int(rows),
        bytes=int(size),
        updated_at=datetime.fromtimestamp(float(time), UTC),
    )
