"""The room on the disk of the embedded Redis."""

import shutil
from pathlib import Path

SCRAP_BYTES = 2**20


def free_bytes(folder: Path) -> int:
    """A file system that does not tell its size is taken to have room."""
    usage = shutil.disk_usage(folder)
    return usage.free if usage.total else 2**50


def has_run_out(folder: Path) -> bool:
    """Redis exits at the first write that does not fit."""
    return free_bytes(folder) < SCRAP_BYTES


def lack_of_room(folder: Path) -> str:
    if has_run_out(folder):
        return "The disk of the data folder is full. Free some space on it; nothing that was stored is lost."
    return (
        f"The disk of the data folder is too full for new work: it has {free_bytes(folder) / 2**20:,.0f} MiB "
        "free, and must keep room for a second copy of what is stored. Delete jobs or datasets, or free "
        "space on it."
    )
