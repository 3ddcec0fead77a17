"""The cores that this process may use."""

import os
from functools import cache
from math import ceil
from pathlib import Path

# Where a container finds its own limit, as "QUOTA PERIOD" in microseconds, or "max PERIOD".
_CGROUP_LIMIT = Path("/sys/fs/cgroup/cpu.max")


def visible_cores() -> frozenset[int]:
    """The numbers of the cores that it may run on."""
    return frozenset(
        os.sched_getaffinity(0) if hasattr(os, "sched_getaffinity") else range(os.cpu_count() or 1)
    )


def available_cores() -> int:
    """How many cores it can keep busy, within any CPU quota."""
    visible = len(visible_cores())
    return min(visible, quota_in(_CGROUP_LIMIT) or visible)


@cache
def quota_in(file: Path) -> int | None:
    try:
        quota, period = map(int, file.read_text().split())
    except (OSError, ValueError):
        return None
    return ceil(quota / period)
