"""Living with a Redis that has a `maxmemory`.

A full Redis refuses most writes and whole transactions, even those that would free memory. Only a script that
is flagged `allow-oom` gets past. So a new job is refused, and the accepted ones go on through such a script.
"""

from collections.abc import Mapping, Sequence
from time import sleep
from typing import Any

from redis import Redis, ResponseError, WatchError
from redis.client import Pipeline
from redis.exceptions import OutOfMemoryError

from trecs_jobs.errors import TooLargeForRedisError

Command = Sequence[Any]

SHARE_FOR_NEW_JOBS = 0.9
_SECONDS_BETWEEN_LOOKS = 0.2

# ARGV starts with what each of KEYS must still hold. The rest is commands, each after its number of words.
_DESPITE_FULLNESS = """#!lua flags=allow-oom
for at, key in ipairs(KEYS) do
    if (redis.call('GET', key) or '') ~= ARGV[at] then return false end
end
local at, replies = #KEYS + 1, {}
while at <= #ARGV do
    local words = tonumber(ARGV[at])
    table.insert(replies, redis.call(unpack(ARGV, at + 1, at + words)))
    at = at + words + 1
end
return replies
"""


def check_room(redis: Redis, size: int) -> None:
    """Raise unless a new job of this many bytes leaves room for the others to finish."""
    try:
        memory: Any = redis.info("memory")
    except ResponseError:  # some hosts forbid INFO; the write itself will tell
        return
    if limit := SHARE_FOR_NEW_JOBS * memory.get("maxmemory", 0):
        if size > limit > memory["used_memory"]:
            raise TooLargeForRedisError(size, memory["maxmemory"])
        if memory["used_memory"] - memory.get("mem_not_counted_for_evict", 0) + size > limit:
            raise OutOfMemoryError("it is near its maxmemory")


def run_despite_fullness(
    redis: Redis, commands: Sequence[Command], expected: Mapping[str, bytes | None]
) -> list[Any]:
    """Run the commands atomically and give their replies, or raise WatchError if a key has changed."""
    values = [value or b"" for value in expected.values()]
    words = [word for command in commands for word in (len(command), *command)]
    try:
        replies: Any = redis.eval(_DESPITE_FULLNESS, len(expected), *expected, *values, *words)
    except ResponseError as error:
        raise OutOfMemoryError(f"it is full, and refuses the script that gets past that: {error}") from error
    if replies is None:
        raise WatchError
    return replies


class Insistent(Redis):
    """A client whose commands also run while Redis is full. Its transactions are then not atomic."""

    def execute_command(self, *words: Any, **options: Any) -> Any:
        try:
            return super().execute_command(*words, **options)  # type: ignore[no-untyped-call]
        except OutOfMemoryError:
            if words[0] == "BLMOVE":
                return self._move_or_pause(*words[1:-1])
            return run_despite_fullness(self, [words], {})[0]

    def pipeline(self, transaction: bool = True, shard_hint: Any = None) -> Pipeline:
        return _InsistentPipeline(self, transaction)

    def _move_or_pause(self, *arguments: Any) -> Any:
        """A script cannot block."""
        if (moved := self.execute_command("LMOVE", *arguments)) is None:
            sleep(_SECONDS_BETWEEN_LOOKS)
        return moved


class _InsistentPipeline(Pipeline):
    def __init__(self, client: Insistent, transaction: bool) -> None:
        super().__init__(client.connection_pool, client.response_callbacks, transaction, None)
        self._client, self._is_atomic = client, transaction

    def execute(self, raise_on_error: bool = True) -> list[Any]:
        commands = self.command_stack
        try:
            return super().execute(raise_on_error)
        except OutOfMemoryError:
            if not self._is_atomic:  # then some of the commands have run
                raise
            return [self._client.execute_command(*words, **options) for words, options in commands]
