"""Counts of what became of jobs, for the metrics, and of erasures.

They are kept in one Redis hash, by the transactions that change the jobs. So each event counts once,
whichever process saw it, and every copy of the service reports the same.
"""

from bisect import bisect_left
from collections import Counter
from datetime import datetime
from typing import Any

from redis import Redis
from redis.client import Pipeline

from trecs_jobs.database import keys
from trecs_jobs.stored.record import Record
from trecs_jobs.stored.versioned import FORMAT

BOUNDS_S = (0.01, 0.03, 0.1, 0.3, 1, 3, 10, 30, 100, 300, 1000, 3600, float("inf"))
COUNT_ERASURE = ("HINCRBY", keys.TOTALS, "erasures", 1)


def count_change(pipe: Pipeline, old: Record | None, new: Record | None, now: datetime) -> None:
    # A job that just expires is no erasure, unless it may hold a user who was erased from its dataset.
    if old and not new and (old.dataset or old.expires_at is None or old.expires_at > now):
        pipe.execute_command(*COUNT_ERASURE)
    if new is None or (old is not None and old.status == new.status):
        return
    pipe.hsetnx(keys.TOTALS, "format", str(FORMAT))
    if new.status == "queued":
        pipe.hincrby(keys.TOTALS, "submitted" if old is None else "requeued")
    elif new.finished_at is None:
        if new.attempts == 1 and new.started_at is not None:
            _observe(pipe, "wait", (new.started_at - new.created_at).total_seconds())
    else:
        pipe.hincrby(keys.TOTALS, f"ended:{new.status}")
        if new.report is not None:
            pipe.hincrby(keys.TOTALS, f"verdict:{new.report.verdict}")
        if new.error is not None:
            pipe.hincrby(keys.TOTALS, f"error:{new.error.code}")
        if new.started_at is not None:
            _observe(pipe, "run", (new.finished_at - new.started_at).total_seconds())


def _observe(pipe: Pipeline, name: str, seconds: float) -> None:
    pipe.hincrby(keys.TOTALS, f"{name}:{BOUNDS_S[bisect_left(BOUNDS_S, seconds)]}")
    pipe.hincrby(keys.TOTALS, f"{name}:microseconds", max(round(seconds * 1e6), 0))


def read_totals(redis: Redis) -> Counter[str]:
    stored: Any = redis.hgetall(keys.TOTALS)
    return Counter({name.decode(): int(count) for name, count in stored.items()})


def erasures_so_far(redis: Redis) -> int:
    """It grows whenever rows are erased, or a dataset or a job is deleted."""
    return read_totals(redis)["erasures"]
