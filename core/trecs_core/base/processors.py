"""The cores that this process may use."""

import os
from contextlib import suppress
from functools import cache
from math import ceil
from pathlib import Path

from trecs_core.base.cgroups import cgroups_of, words_in


def visible_cores() -> frozenset[int]:
    """The numbers of the cores that it may run on."""
    return frozenset(
        os.sched_getaffinity(0) if hasattr(os, "sched_getaffinity") else range(os.cpu_count() or 1)
    )


def available_cores() -> int:
    """How many cores it can keep busy, within any CPU quota."""
    return min([len(visible_cores()), *map(ceil, cpu_quotas().values())])


@cache
def cpu_quotas() -> dict[Path, float]:
    """Each of its cgroups that has a CPU quota, with that quota in cores."""
    quotas = {}
    for folder in cgroups_of("cpu"):
        # No quota is "max" in cgroup v2, and -1 in v1.
        with suppress(ValueError):
            quota, period = map(int, words_in(folder, "cpu.max", "cpu.cfs_quota_us", "cpu.cfs_period_us"))
            if quota > 0:
                quotas[folder] = quota / period
    return quotas
