"""Dividing a machine's cores, and a container's CPU quota, among the jobs that run on them."""

import ctypes
import mmap
import socket
from collections import Counter
from contextlib import suppress
from hashlib import sha256
from itertools import compress
from math import ceil
from pathlib import Path
from typing import Any
from uuid import uuid4

from redis import Redis
from rq import Worker
from rq.worker import WorkerStatus

from trecs_core.base.processors import available_cores, cpu_quotas, visible_cores

_BOOT_ID = Path("/proc/sys/kernel/random/boot_id")


class CoreShare:
    """Make it in the worker, which keeps it up to date. The job's process calls it for its present threads.

    A worker draws on pools: the cores that it runs on, and each CPU quota above it. Its name lists them, so
    that the busy workers of each pool can divide it.
    """

    def __init__(self, redis: Redis, most: int | None) -> None:
        self._redis, self._most, self._pools = redis, most or available_cores(), _pools()
        self.worker_name = "-".join([*self._pools, uuid4().hex])
        self._threads = ctypes.c_int.from_buffer(mmap.mmap(-1, ctypes.sizeof(ctypes.c_int)))
        self._threads.value = self._most

    def __call__(self) -> int:
        return self._threads.value

    def update(self) -> None:
        start = Worker.redis_worker_namespace_prefix
        registered: Any = self._redis.smembers(Worker.redis_workers_keys)
        names = {each.decode().removeprefix(start) for each in registered} - {self.worker_name}
        neighbours = [name for name in names if self._pools.keys() & name.split("-")]
        with self._redis.pipeline(transaction=False) as pipe:
            for name in neighbours:
                pipe.hget(start + name, "state")
            is_busy = [state == WorkerStatus.BUSY.value.encode() for state in pipe.execute()]
        others = Counter(pool for name in compress(neighbours, is_busy) for pool in name.split("-"))
        # Rounded up: a thread too many costs less than an idle core.
        shares = (ceil(cores / (1 + others[pool])) for pool, cores in self._pools.items())
        self._threads.value = min(self._most, *shares)


def _pools() -> dict[str, float]:
    """The size of each pool, in cores, by a name that is the same for all who draw on it.

    Containers on one machine differ in their host names and may all see their cgroup at one path.
    But they agree on the machine's boot id, and on the inode of a cgroup.
    """
    machine = socket.gethostname()
    with suppress(OSError):
        machine = _BOOT_ID.read_text()
    pools: dict[str, float] = {str(sorted(visible_cores())): len(visible_cores())}
    pools |= {f"cgroup {folder.stat().st_ino}": cores for folder, cores in cpu_quotas().items()}
    return {sha256(f"{machine} {pool}".encode()).hexdigest()[:12]: cores for pool, cores in pools.items()}
