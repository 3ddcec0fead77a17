"""An append as one script, so that writers never race, and rows come with their counts or not at all."""

import asyncio
import hashlib
import secrets
from dataclasses import dataclass
from itertools import chain
from time import time
from typing import Any, Self

from redis import Redis, ResponseError
from redis.asyncio import Redis as AsyncRedis

from trecs_jobs.database import keys
from trecs_jobs.database.row_log import RowLog, size_of
from trecs_jobs.stored.claim import Claim
from trecs_jobs.stored.dataset import Batch

MAX_DATASETS = 1000
LOOSE_BLOCKS = 512  # the sweep is called once so many have come since it last joined small ones
# Jobs are refused later than this, so they keep some room. A ranking's result takes about so much per row.
_SHARE_FOR_APPENDS, _RESULT_BYTES_PER_ROW = 0.75, 64
_DAY_S, _RETRY_S = 86_400, 120
_BUCKETS = 2**14  # for a day's keys. Redis keeps a hash small up to 128 fields.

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
_DIGEST = hashlib.sha1(_APPEND.encode(), usedforsecurity=False).hexdigest()


@dataclass(frozen=True)
class Append:
    """The script's keys and arguments. Sending them again stores nothing more."""

    redis: Redis
    keys: list[str]
    arguments: list[Any]

    @classmethod
    def of(cls, log: RowLog, found: bytes | None, batch: Batch, key: str | None, limit: int) -> Self:
        """It holds only while the dataset's layout is the one that was `found`."""
        claim = Claim.of(log.owner, secrets.token_hex(16) if key is None else key, batch.digest)
        # Small hashes take 16 bytes for each claim. One without a key has only to outlast a lost answer.
        buckets, seconds = [f"{time():.0f}"] * 2, _RETRY_S
        if key is not None:
            bucket, day = int(claim.key[-8:], 16) % _BUCKETS, int(time() // _DAY_S)
            buckets, seconds = [f"{day}:{bucket}", f"{day - 1}:{bucket}"], 2 * _DAY_S
        own = (
            keys.dataset(log.owner, log.name),
            keys.tally(log.id),
            keys.rows(log.id),
            keys.datasets(log.owner),
        )
        layouts = found or b"", found or batch.layout.model_dump_json()
        marks = bytes.fromhex(claim.key[:16]), bytes.fromhex(claim.request[:8]), seconds
        sizes = limit, sum(count for count, _ in batch.blocks), size_of(data for _, data in batch.blocks)
        return cls(
            log.redis,
            [*own, keys.UNTIDY, *(keys.appends(log.id, each) for each in buckets)],
            [*layouts, log.name, log.chore, *marks, *sizes, *chain.from_iterable(batch.blocks)],
        )

    def send(self) -> Any:
        return self.redis.register_script(_APPEND)(self.keys, self.arguments)

    async def send_by(self, redis: AsyncRedis) -> Any:
        """The other client deals with a script that Redis does not have yet, and with a failover."""
        try:
            return await redis.evalsha(_DIGEST, len(self.keys), *self.keys, *self.arguments)
        except ResponseError:
            return await asyncio.to_thread(self.send)
