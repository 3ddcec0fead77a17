"""Writing a download to a file."""

import os
import secrets
from pathlib import Path

from trecs_client.errors import InvalidInputError

# "npy" is the completed tensor. The others are formats of the result.
FORMATS = {".json": "json", ".npz": "npz", ".mat": "mat", ".csv": "csv", ".npy": "npy"}
FORMATS |= dict.fromkeys((".ktensor", ".tns", ".txt"), "ktensor")


def format_of(path: Path) -> str:
    if path.suffix.lower() not in FORMATS:
        raise InvalidInputError(f"Cannot tell a format from the name {path}. End it in {', '.join(FORMATS)}.")
    return FORMATS[path.suffix.lower()]


def is_sheet(path: Path) -> bool:
    return path.suffix.lower() == ".csv"


def check_sheet_or_json(path: Path) -> None:
    if not is_sheet(path) and path.suffix.lower() != ".json":
        raise InvalidInputError(f"Cannot tell a format from the name {path}. End it in .csv or .json.")
    check_writable(path)


def check_writable(path: Path) -> None:
    if path.is_dir() or not path.parent.is_dir() or not os.access(path.parent, os.W_OK):
        raise InvalidInputError(f"Cannot write {path}: it must be a file in a folder that takes one.")


def write_whole(path: Path, content: bytes) -> None:
    """An earlier file of that name stays until the new one is complete."""
    partial = path.with_name(f".trecs-{secrets.token_hex(4)}.partial")
    try:
        partial.write_bytes(content)
        partial.replace(path)
    except OSError as error:
        raise InvalidInputError(f"Cannot write {path}: {error.strerror}.") from error
    finally:
        partial.unlink(missing_ok=True)
