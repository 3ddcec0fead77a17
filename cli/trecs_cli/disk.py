"""Keeping the embedded Redis within its disk, and giving back the space of what was removed.

Redis only appends to its file, and exits if it cannot. It drops what was removed by writing all the rest to a
new file, which takes as much room again. So its `maxmemory` is kept at what leaves that room. Then a full
disk is met as any full Redis is: new work is refused, and accepted jobs, reads and deletes go on.
"""

import logging
import os
from contextlib import suppress
from pathlib import Path
from time import monotonic
from typing import Any

from redis import Redis, RedisError

from trecs_cli.errors import StartError
from trecs_jobs.config.data_folder import SCRAP_BYTES, free_bytes, has_run_out
from trecs_jobs.database.maxmemory import SHARE_FOR_NEW_JOBS
from trecs_jobs.database.totals import erasures_so_far

# A file of this size is given up when something else fills the disk, so that deletes can still be written.
_RESERVE = 4 * 2**20
_MARGIN = 2 * _RESERVE  # for the writes of accepted jobs
# Without an erasure, the file is rewritten once this much of it is waste.
_WASTE_BYTES, _WASTE_SHARE = 2**20, 0.05
_SECONDS_BETWEEN_REWRITES, _SECONDS_WHEN_ROOM_IS_SHORT = 60, 2

_log = logging.getLogger(__name__)


class DiskKeeper:
    def __init__(self, data_dir: Path, redis: Redis) -> None:
        self._folder, self._reserve, self._redis = data_dir, data_dir / "reserve", redis
        self._rested_since, self._is_full = monotonic(), False
        # As they were at the last rewrite. What an earlier run left in the file is unknown, so one is due.
        self._erasures, self._held = -1, 0

    def require_room(self) -> None:
        with suppress(OSError):
            self._keep_reserve()
        if has_run_out(self._folder):
            raise StartError(f"the disk of {self._folder} is full. Free some space on it; nothing is lost.")

    def tend(self) -> None:
        """Call it a few times a second."""
        with suppress(OSError, RedisError):
            self._keep_reserve()
            state: Any = self._redis.info("memory", "persistence")
            if state["aof_rewrite_in_progress"]:  # what it takes of the disk comes back
                self._rested_since = monotonic()
            else:
                self._limit(state)
                self._rewrite_if_due(state)

    def _keep_reserve(self) -> None:
        if has_run_out(self._folder):
            self._reserve.unlink(missing_ok=True)
        elif free_bytes(self._folder) > _RESERVE + _MARGIN and not self._reserve.exists():
            self._reserve.write_bytes(os.urandom(_RESERVE))  # some disks would compress zeros

    def _limit(self, state: dict[str, Any]) -> None:
        """New data takes its size twice: in this file, and in the next."""
        used = state["used_memory"]
        room = (free_bytes(self._folder) - _MARGIN - used) // 2
        # Redis logs each limit that it is over, so all of those are one.
        wanted = used + room if room > 0 else 1
        if abs(wanted - state["maxmemory"]) > wanted // 100:
            # By itself it would rewrite its file whether there is room or not.
            self._redis.config_set("maxmemory", wanted, "auto-aof-rewrite-percentage", 0)
        if (is_full := used > SHARE_FOR_NEW_JOBS * wanted) and not self._is_full:
            _log.warning("The disk of %s is nearly full, so new work is refused", self._folder)
        self._is_full = is_full

    def _rewrite_if_due(self, state: dict[str, Any]) -> None:
        size, held, free = state["aof_current_size"], state["used_memory_dataset"], free_bytes(self._folder)
        # Data takes less on disk than in memory, by an amount that the last rewrite has shown.
        waste = size - held + max(self._held - state["aof_base_size"], 0)
        is_short = self._is_full or waste > _WASTE_SHARE * free
        pause = _SECONDS_WHEN_ROOM_IS_SHORT if is_short else _SECONDS_BETWEEN_REWRITES
        if monotonic() - self._rested_since < pause:
            return
        erasures, has_failed = erasures_so_far(self._redis), state["aof_last_bgrewrite_status"] != "ok"
        is_due = waste > _WASTE_BYTES + _WASTE_SHARE * size or erasures != self._erasures or has_failed
        if is_due and free > min(held, size) + SCRAP_BYTES:
            self._redis.bgrewriteaof()
            self._rested_since, self._erasures, self._held = monotonic(), erasures, held
