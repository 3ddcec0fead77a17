"""Finding the Linux control groups that hold this process, in cgroup v1 and v2."""

import os
from contextlib import suppress
from pathlib import Path, PurePosixPath

_PROCESS = Path("/proc/self")


def cgroups_of(controller: str) -> list[Path]:
    """The folders of its cgroup for "cpu" or "memory", and of the parents that it can see, innermost first.

    A limit in any of them holds for the process. There are none on other systems.
    """
    paths: dict[str, PurePosixPath] = {}
    for line in _lines_of(_PROCESS / "cgroup"):
        _, controllers, name = line.split(":", 2)
        paths |= dict.fromkeys(controllers.split(","), PurePosixPath(name))
    # A controller that no v1 hierarchy has taken belongs to v2, whose line names none.
    is_v1 = controller in paths
    if (path := paths.get(controller if is_v1 else "")) is None:
        return []
    folders = []
    for line in _lines_of(_PROCESS / "mountinfo"):
        _, _, _, root, mount_point, *_, kind, _, options = line.split(" ")
        fits = kind == "cgroup" and controller in options.split(",") if is_v1 else kind == "cgroup2"
        # A container's mount shows only the part of the hierarchy below `root`.
        if fits and path.is_relative_to(root) and ".." not in (inner := path.relative_to(root)).parts:
            folders = [Path(mount_point, each) for each in (inner, *inner.parents)]
    return folders


def words_in(folder: Path, *names: str) -> list[str]:
    """The words in those of these files that the cgroup has."""
    return [word for name in names for line in _lines_of(folder / name) for word in line.split()]


def _lines_of(file: Path) -> list[str]:
    with suppress(OSError):
        return [os.fsdecode(line) for line in file.read_bytes().splitlines()]
    return []
