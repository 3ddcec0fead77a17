"""Keeping one job within its memory, so that it harms no other."""

import resource
from contextlib import suppress
from pathlib import Path

import psutil

from trecs_core.base.processors import available_cores

# For the libraries' own buffers, which the estimate of a job leaves out.
_SLACK = 64 * 2**20
# Address space that threads and BLAS reserve and hardly touch.
_RESERVED, _RESERVED_PER_CORE = 2**30, 256 * 2**20


class MemoryLimit:
    """Make it in the worker: a job may grow by `limit` bytes beyond what it is forked with."""

    def __init__(self, limit: int) -> None:
        self._limit, self._resident = limit, psutil.Process().memory_info().rss

    @property
    def cause(self) -> str:
        return (
            f"The job needed more than its {self._limit / 2**20:,.0f} MiB of memory (TRECS_MAX_JOB_BYTES), "
            "or more than the worker has. Give a lower rank, or raise the limit."
        )

    def is_exceeded(self, pid: int | None = None) -> bool:
        with suppress(psutil.Error):
            return bool(psutil.Process(pid).memory_info().rss > self._resident + self._limit + _SLACK)
        return False

    def has_grown(self) -> bool:
        """Whether this process holds so much that the next job would be short of it."""
        return bool(psutil.Process().memory_info().rss > self._resident + _SLACK // 2)

    def confine(self) -> None:
        """In the job's process: stop a sudden huge allocation, and be the kernel's first choice to kill."""
        ceiling = psutil.Process().memory_info().vms + 2 * self._limit
        ceiling += _RESERVED + _RESERVED_PER_CORE * available_cores()
        with suppress(ValueError, OverflowError, OSError):
            resource.setrlimit(resource.RLIMIT_DATA, (ceiling, ceiling))
        with suppress(OSError):
            Path("/proc/self/oom_score_adj").write_text("1000")
