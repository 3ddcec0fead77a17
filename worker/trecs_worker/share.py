"""Dividing a machine's cores among the jobs that run on it."""

import ctypes
import mmap
import socket
from contextlib import suppress
from hashlib import sha256
from pathlib import Path
from typing import Any
from uuid import uuid4

from redis import Redis
from rq import Worker
from rq.worker import WorkerStatus

from trecs_core.base.processors import available_cores, visible_cores

_BOOT_ID = Path("/proc/sys/kernel/random/boot_id")


class CoreShare:
    """Make it in the worker, which keeps it up to date. The job's process calls it for its present threads.

    Workers that run on the same cores know each other by how their names begin.
    """

    def __init__(self, redis: Redis, most: int | None) -> None:
        self._redis, self._most, self._prefix = redis, most or available_cores(), _name_of_cores()
        self.worker_name = self._prefix + uuid4().hex
        self._threads = ctypes.c_int.from_buffer(mmap.mmap(-1, ctypes.sizeof(ctypes.c_int)))
        self._threads.value = self._most

    def __call__(self) -> int:
        return self._threads.value

    def update(self) -> None:
        start = Worker.redis_worker_namespace_prefix
        registered: Any = self._redis.smembers(Worker.redis_workers_keys)
        with self._redis.pipeline(transaction=False) as pipe:
            for key in {each.decode() for each in registered} - {start + self.worker_name}:
                if key.startswith(start + self._prefix):
                    pipe.hget(key, "state")
            others = pipe.execute().count(WorkerStatus.BUSY.value.encode())
        # Rounded up: a thread too many costs less than an idle core.
        self._threads.value = min(self._most, -(-len(visible_cores()) // (1 + others)))


def _name_of_cores() -> str:
    """Containers on one machine differ in their host names, but not in its boot id."""
    machine = socket.gethostname()
    with suppress(OSError):
        machine = _BOOT_ID.read_text()
    return sha256(f"{machine} {sorted(visible_cores())}".encode()).hexdigest()[:12] + "-"
