"""What became of the jobs and of the shop's writes, set against what Redis holds."""

from collections import Counter
from collections.abc import Sequence

import typer
from redis import Redis

from benchmarks.faults.client import Outcome
from trecs_jobs.database.totals import read_totals

# A primary that is lost may not have passed on what it accepted this long before.
_REPLICATION_LAG_S = 1.0
_ALLOWED = {"right", "lost with its primary"}


def tally(
    jobs: list[Outcome], writes: dict[str, list[Outcome]], redis: Redis, primary_lost_at: Sequence[float]
) -> None:
    """Print it, and exit with 1 if anything failed, or was lost, stuck, wrong or doubled."""

    def kind(outcome: Outcome) -> str:
        is_recent = any(abs(at - outcome.accepted_at) < _REPLICATION_LAG_S for at in primary_lost_at)
        return "lost with its primary" if outcome.kind == "lost" and is_recent else outcome.kind

    kinds = {name: Counter(map(kind, each)) for name, each in ({"jobs": jobs} | writes).items()}
    stored = [len(set(redis.scan_iter(f"trecs:{name}:*"))) for name in ("job", "result")]
    successes = read_totals(redis)["ended:succeeded"]
    for name, each in kinds.items():
        print(f"{name}: {dict(each)}")
    print(f"attempts: {dict(sorted(Counter(each.attempts for each in jobs).items()))}")
    print(f"cut off while running: {sum(each.attempts > 1 for each in jobs)} jobs")
    print(f"in Redis at the end: {stored[0]} jobs, {stored[1]} results, and {successes} successes counted")
    right = kinds["jobs"]["right"] + 1  # with the shop's job
    if set[str]().union(*kinds.values()) - _ALLOWED or [*stored, successes] != [right] * 3:
        raise typer.Exit(1)
