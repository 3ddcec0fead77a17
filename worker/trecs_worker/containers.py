"""The memory of the containers that this process is in: any of its cgroups that has a limit."""

from dataclasses import dataclass
from math import inf
from pathlib import Path

from trecs_core.base.cgroups import cgroups_of, words_in

# For no limit, cgroup v2 says "max", and v1 a number just below 2⁶³.
_UNLIMITED = 2**62


@dataclass(frozen=True)
class Container:
    """Its sizes are in bytes, and read anew each time, since a limit can change while a container runs."""

    folder: Path

    @property
    def limit(self) -> float:
        words = words_in(self.folder, "memory.max", "memory.limit_in_bytes")
        # v1 also tells of a parent's limit that is out of sight.
        inherited = _counts(self.folder, "memory.stat").get("hierarchical_memory_limit", inf)
        return min([inherited, *map(int, filter(str.isdecimal, words))])

    @property
    def free(self) -> float:
        """What its processes do not hold. Cached files count as free, since the kernel drops them at need."""
        counts = _counts(self.folder, "memory.stat")
        held = ("total_rss", "total_shmem") if "total_rss" in counts else ("anon", "shmem")
        return self.limit - sum(counts.get(name, 0) for name in held)


def limited_containers() -> list[Container]:
    return [each for each in map(Container, cgroups_of("memory")) if each.limit < _UNLIMITED]


def oom_kills() -> int:
    """A count that rises when the kernel kills a process in this one's cgroup for lack of memory."""
    counts = (_counts(folder, "memory.events", "memory.oom_control") for folder in cgroups_of("memory"))
    return next((each["oom_kill"] for each in counts if "oom_kill" in each), 0)


def _counts(folder: Path, *names: str) -> dict[str, int]:
    words = words_in(folder, *names)
    return dict(zip(words[::2], map(int, words[1::2]), strict=True))
