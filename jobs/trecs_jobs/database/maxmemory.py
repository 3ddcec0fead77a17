"""Living with a Redis that has a `maxmemory`.

A full Redis refuses whole transactions, even those that would free memory. So new jobs are refused a little
before it is full, which lets the accepted ones finish, and a removal has a way past the refusal.
"""

from collections.abc import Sequence
from typing import Any

from redis import Redis, ResponseError, WatchError
from redis.exceptions import OutOfMemoryError

from trecs_jobs.errors import TooLargeForRedisError

_SHARE_FOR_NEW_JOBS = 0.9

# KEYS[1] must still hold ARGV[1]. The rest is commands, each after its number of words.
_DESPITE_FULLNESS = """#!lua flags=allow-oom
if redis.call('GET', KEYS[1]) ~= ARGV[1] then return 0 end
local at = 2
while at <= #ARGV do
    local words = tonumber(ARGV[at])
    redis.call(unpack(ARGV, at + 1, at + words))
    at = at + words + 1
end
return 1
"""


def check_room(redis: Redis, size: int) -> None:
    """Raise unless a new job of this many bytes leaves room for the others to finish."""
    try:
        memory: Any = redis.info("memory")
    except ResponseError:  # some hosts forbid INFO; the write itself will tell
        return
    if limit := _SHARE_FOR_NEW_JOBS * memory.get("maxmemory", 0):
        if size > limit > memory["used_memory"]:
            raise TooLargeForRedisError(size, memory["maxmemory"])
        if memory["used_memory"] - memory.get("mem_not_counted_for_evict", 0) + size > limit:
            raise OutOfMemoryError("it is near its maxmemory")


def run_despite_fullness(redis: Redis, key: str, expected: bytes, commands: Sequence[Sequence[Any]]) -> None:
    """Run the commands atomically, or raise WatchError if the key has changed."""
    words = [word for command in commands for word in (len(command), *command)]
    if not redis.eval(_DESPITE_FULLNESS, 1, key, expected, *words):
        raise WatchError
