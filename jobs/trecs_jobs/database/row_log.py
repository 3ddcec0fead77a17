"""A dataset's rows in Redis: blocks in a sorted set, each scored by the position after its last row.

Positions never change. So a job names its rows by one number, and a reader asks for those after another.
"""

import json
import secrets
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from time import time
from typing import Any, Self

from redis import Redis

from trecs_jobs.database import keys
from trecs_jobs.database.maxmemory import Command, run_despite_fullness
from trecs_jobs.stored.claim import Claim
from trecs_jobs.stored.dataset import Batch, Layout
from trecs_jobs.stored.rows import Block, Stored

MAX_DATASETS = 1000
LOOSE_BLOCKS = 512  # the sweep is called once so many have come since it last joined small ones
_BYTES_PER_BLOCK = 120  # what Redis takes for a member, beside its data
# Jobs are refused later than this, so they keep some room. A ranking's result takes about so much per row.
_SHARE_FOR_APPENDS, _RESULT_BYTES_PER_ROW = 0.75, 64
_DAY_S, _RETRY_S = 86_400, 120
_BYTES_PER_READ, _MOST_PER_READ = 2**22, 256

# It answers with a word, and then the tally and the size.
_APPEND = f"""
local layout, tally, rows, sizes, untidy, claims, earlier_claims = unpack(KEYS)
local expected, wanted, name, chore, key, digest, seconds, limit, count, size = unpack(ARGV, 1, 10)
local function answer(word)
    return {{word, redis.call('HGET', tally, 'rows'), redis.call('HGET', tally, 'updated_at'),
            redis.call('HGET', sizes, name)}}
end
local found = redis.call('GET', layout) or ''
if found ~= expected and found ~= wanted then return answer('changed') end
local claimed = redis.call('HGET', claims, key) or redis.call('HGET', earlier_claims, key)
if claimed then return answer(claimed == digest and 'done' or 'taken') end
local total, all = tonumber(size), redis.call('HVALS', sizes)
for _, each in ipairs(all) do total = total + each end
if total > tonumber(limit) then return answer('too_large') end
if found == '' and #all >= {MAX_DATASETS} then return answer('too_many') end
local memory = redis.pcall('INFO', 'memory')
local most = type(memory) == 'string' and tonumber(memory:match('maxmemory:(%d+)')) or 0
if most > 0 then
    local used = memory:match('used_memory:(%d+)') - memory:match('mem_not_counted_for_evict:(%d+)')
    local result = {_RESULT_BYTES_PER_ROW} * ((redis.call('HGET', tally, 'rows') or 0) + count)
    if used + result > {_SHARE_FOR_APPENDS} * most then return answer('full') end
end
redis.call('HSET', claims, key, digest)
redis.call('EXPIRE', claims, seconds)
if found == '' then redis.call('SET', layout, wanted) end
for at = 11, #ARGV, 2 do
    local last = redis.call('HINCRBY', tally, 'end', ARGV[at])
    redis.call('ZADD', rows, last, last .. ':' .. ARGV[at + 1])
end
local now = redis.call('TIME')
redis.call('HSET', tally, 'updated_at', string.format('%s.%06d', now[1], now[2]))
redis.call('HINCRBY', tally, 'rows', count)
redis.call('HINCRBY', sizes, name, size)
if redis.call('HINCRBY', tally, 'loose', (#ARGV - 10) / 2) >= {LOOSE_BLOCKS} then
    redis.call('SADD', untidy, chore)
end
return answer('done')
"""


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

    def append(self, found: bytes | None, batch: Batch, claim: Claim | None, limit: int) -> list[Any]:
        """Only if the layout is still the one that was `found`. Gives the script's answer."""
        claimed, seconds = self._claims(claim)
        claim = claim or Claim(secrets.token_hex(8), batch.digest)
        own = keys.dataset(self.owner, self.name), keys.tally(self.id), keys.rows(self.id)
        layouts = found or b"", found or batch.layout.model_dump_json()
        marks = bytes.fromhex(claim.key[:16]), bytes.fromhex(claim.request[:8]), seconds
        blocks = [each for block in batch.blocks for each in block]
        sizes = limit, sum(count for count, _ in batch.blocks), _size(data for _, data in batch.blocks)
        answer: Any = self.redis.register_script(_APPEND)(
            [*own, keys.datasets(self.owner), keys.UNTIDY, *claimed],
            [
                *layouts,
                self.name,
                self.chore,
                *marks,
                *sizes,
                *blocks,
            ],
        )
        return answer

    def _claims(self, claim: Claim | None) -> tuple[list[str], int]:
        """Where an append is remembered, and how long. Small hashes take 16 bytes for each.

        One without a key is remembered too, since the command is sent again if its answer is lost.
        """
        if claim is None:
            return [keys.appends(self.id, f"{time():.0f}")] * 2, _RETRY_S
        day = int(time() // _DAY_S)
        return [keys.appends(self.id, f"{each}:{claim.key[-3:]}") for each in (day, day - 1)], 2 * _DAY_S

    def after(self, position: int) -> Iterator[Stored]:
        """The blocks that have later rows. One may also have rows that came before."""
        count = 16
        while found := stored_in(self.redis.zrangebyscore(*range_after(self.id, position, count))):
            yield from found
            position, largest = found[-1].end, max(len(each.data) for each in found)
            count = min(_BYTES_PER_READ // largest + 1, 2 * count, _MOST_PER_READ)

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
            ("HINCRBY", keys.datasets(self.owner), self.name, _size(data) - _size(each.data for each in old)),
        ]
        run_despite_fullness(self.redis, [*commands, *more], expected)
        expected[keys.rewrites(self.id)] = token


def range_after(dataset_id: str, position: int, count: int) -> tuple[str, str, str, int, int]:
    """The arguments of ZRANGEBYSCORE."""
    return keys.rows(dataset_id), f"({position}", "+inf", 0, count


def stored_in(members: Any) -> list[Stored]:
    return [Stored(int(end), data) for end, _, data in (each.partition(b":") for each in members)]


def _size(blocks: Iterable[bytes]) -> int:
    return sum(_BYTES_PER_BLOCK + len(each) for each in blocks)
