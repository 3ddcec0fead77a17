"""Keeping one job within its memory, so that it harms no other."""

import resource
from contextlib import suppress
from operator import attrgetter
from pathlib import Path

import psutil

from trecs_core.base.processors import available_cores
from trecs_worker.containers import Container, limited_containers, oom_kills

# For the libraries' own buffers, which the estimate of a job leaves out.
_SLACK = 64 * 2**20
# Address space that threads and BLAS reserve and hardly touch.
_RESERVED, _RESERVED_PER_CORE = 2**30, 256 * 2**20
# A job must leave its container this share of its own size, to grow into until the next look.
# So of several jobs in one container the largest is stopped first, which makes room for the others.
_HEADROOM = 0.1


class MemoryLimit:
    """Make it in the worker: a job may grow by `limit` bytes beyond what it is forked with.

    In a container it may grow only into what the other processes there leave of the container's limit.
    """

    def __init__(self, limit: int) -> None:
        self._limit, self._containers = limit, limited_containers()
        self.prepare_fork()
        self.start_job()

    def prepare_fork(self) -> None:
        """Note the size that a job's process is born with. The worker grows as it warms up."""
        self._resident = psutil.Process().memory_info().rss

    def start_job(self) -> None:
        self._full: Container | None = None
        self._kills = oom_kills() if self._containers else 0

    @property
    def cause(self) -> str:
        smaller = (each for each in self._containers if each.limit < self._limit)
        if container := self._full or min(smaller, key=attrgetter("limit"), default=None):
            return (
                f"The job needed more memory than is left of the container's limit of "
                f"{container.limit / 2**20:,.0f} MiB, which all workers in it share. "
                "Give a lower rank, raise that limit, or run fewer workers there."
            )
        return (
            f"The job needed more than its {self._limit / 2**20:,.0f} MiB of memory (TRECS_MAX_JOB_BYTES), "
            "or more than the worker has. Give a lower rank, or raise the limit."
        )

    def is_exceeded(self, pid: int | None = None) -> bool:
        size = 0
        with suppress(psutil.Error):
            size = psutil.Process(pid).memory_info().rss
        if size and not self._full:
            self._full = next((each for each in self._containers if each.free < _HEADROOM * size), None)
        return self._full is not None or size > self._resident + self._limit + _SLACK

    def explains_kill(self) -> bool:
        """Whether it was the container's limit that killed the job's process. If so, it is exceeded."""
        if self._containers and oom_kills() > self._kills:
            self._full = min(self._containers, key=attrgetter("free"))
        return self._full is not None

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
