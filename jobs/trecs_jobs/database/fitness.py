"""What a Redis allows, and what is lost where it allows less."""

from collections.abc import Iterator
from typing import Any

from redis import Redis, ResponseError

from trecs_jobs.config.redis_address import SENTINEL_FORM

_OLDEST = 7


def objection(redis: Redis) -> str | None:
    """Why this server will not do at all. Every user may say HELLO."""
    said = redis.execute_command("HELLO")
    server = said if isinstance(said, dict) else dict(zip(said[::2], said[1::2], strict=True))
    if server[b"mode"] == b"cluster":
        return "it is in cluster mode, which has no transactions across keys. Use a single primary."
    if server[b"mode"] == b"sentinel":
        return f"it is a Sentinel. Name the primary that it watches, as in {SENTINEL_FORM}."
    if int((version := server[b"version"].decode()).partition(".")[0]) < _OLDEST:
        return f"it is version {version}. Use Redis {_OLDEST} or later, or Valkey."
    return None


def runs_scripts(redis: Redis) -> bool:
    try:
        redis.eval("return", 0)
    except ResponseError:
        return False
    return True


def run_of(redis: Redis) -> str | None:
    """It changes when Redis restarts, or another takes its place. None where INFO is forbidden."""
    try:
        server: Any = redis.info("server")
    except ResponseError:
        return None
    return server.get("run_id")


def shortcomings(redis: Redis) -> Iterator[str]:
    """Each as a warning for whoever runs the service."""
    if not runs_scripts(redis):
        yield (
            "Redis refuses scripts, so there are no datasets, owners will not take turns, and nothing will "
            "run or be deleted while it is full. Allow +eval."
        )
    try:
        memory: Any = redis.info("memory")
    except ResponseError:
        yield (
            "Redis refuses INFO, so jobs are accepted until it is full, and those that were accepted then "
            "take it past its maxmemory. Allow +info."
        )
        return
    if memory.get("maxmemory") and (policy := memory.get("maxmemory_policy", "noeviction")) != "noeviction":
        yield f"Redis has the maxmemory-policy {policy}, so it may drop jobs and models. Set noeviction."
