"""A dataset's rows in Redis: blocks in a sorted set, each scored by the position after its last row.

Positions never change. So a job names its rows by one number, and a reader asks for those after another.
"""

import json
import secrets
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Self

from redis import Redis

from trecs_jobs.database import keys
from trecs_jobs.database.maxmemory import Command, run_despite_fullness
from trecs_jobs.stored.dataset import Layout
from trecs_jobs.stored.rows import Block, Stored

_BYTES_PER_BLOCK = 120  # what Redis takes for a member, beside its data
_BYTES_PER_READ, _MOST_PER_READ = 2**22, 256


@dataclass(frozen=True)
class RowLog:
    redis: Redis
    owner: str
    name: str
    id: str

    @classmethod
    def of_chore(cls, redis: Redis, chore: bytes) -> Self:
        return cls(redis, *json.loads(chore))

    @property
    def chore(self) -> str:
        """How the sweep knows it."""
        return json.dumps([self.owner, self.name, self.id])

    def after(self, position: int, most: int = _MOST_PER_READ) -> Iterator[Stored]:
        """The blocks that have later rows. One may also have rows that came before."""
        count = 16
        while found := stored_in(self.redis.zrangebyscore(*range_after(self.id, position, count))):
            yield from found
            position, largest = found[-1].end, max(len(each.data) for each in found)
            count = min(_BYTES_PER_READ // largest + 1, 2 * count, most)

    def rewriting(self) -> dict[str, bytes | None] | None:
        """What `replace` needs to be as it was before the blocks were read. None if the dataset has gone."""
        names = keys.dataset(self.owner, self.name), keys.rewrites(self.id)
        stored: Any = self.redis.mget(names)
        is_there = stored[0] is not None and Layout.read(stored[0]).id == self.id
        return dict(zip(names, stored, strict=True)) if is_there else None

    def replace(
        self, expected: dict[str, bytes | None], old: Sequence[Stored], new: Block, *more: Command
    ) -> None:
        """Put one block in the place of neighbouring ones, or raise WatchError. `expected` is kept up."""
        rows, end, data = keys.rows(self.id), old[-1].end, [new.pack()] * bool(new.are_kept.any())
        commands: list[Command] = [
            ("SET", keys.rewrites(self.id), token := secrets.token_hex(8).encode()),
            ("ZREMRANGEBYSCORE", rows, old[0].end, end),
            *(("ZADD", rows, end, b"%d:%b" % (end, each)) for each in data),
            (
                "HINCRBY",
                keys.datasets(self.owner),
                self.name,
                size_of(data) - size_of(each.data for each in old),
            ),
        ]
        run_despite_fullness(self.redis, [*commands, *more], expected)
        expected[keys.rewrites(self.id)] = token


def range_after(dataset_id: str, position: int, count: int) -> tuple[str, str, str, int, int]:
    """The arguments of ZRANGEBYSCORE."""
    return keys.rows(dataset_id), f"({position}", "+inf", 0, count


def stored_in(members: Any) -> list[Stored]:
    return [Stored(int(end), data) for end, _, data in (each.partition(b":") for each in members)]


def size_of(blocks: Iterable[bytes]) -> int:
    return sum(_BYTES_PER_BLOCK + len(each) for each in blocks)
