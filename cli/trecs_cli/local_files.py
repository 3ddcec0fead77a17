"""Files that a command sends, or reads itself with the service's readers."""

import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

from trecs_cli.errors import StartError
from trecs_cli.output import printable, say

if TYPE_CHECKING:
    from trecs_service.formats.reading import Reading

_Found = TypeVar("_Found")


def to_send(paths: Sequence[Path]) -> Path | list[Path] | bytes:
    """The file, folder or files for the client to upload, which may do so twice."""
    for path in paths:
        if str(path) != "-" and not path.exists():
            raise StartError(f"there is no file {path}.")
        if paths[1:] and not path.is_file():
            raise StartError(f"{path} is no plain file. Give it by itself, or give only files.")
    path, *others = paths
    if others:
        return list(paths)
    if str(path) == "-":
        return sys.stdin.buffer.read()
    return path if path.is_file() or path.is_dir() else path.read_bytes()  # a pipe can be read only once


def named(paths: Sequence[Path]) -> str:
    """What a message calls them."""
    return f"{paths[0]} and {len(paths) - 1} more" if paths[1:] else str(paths[0])


def read_locally(
    path: Path, read: Callable[[bytes, "Reading"], _Found], variable: str | None = None
) -> _Found:
    from trecs_core import InputError
    from trecs_service.formats.fields import Fields
    from trecs_service.formats.reading import Reading

    reading = Reading(path.name, Fields(variable=variable), sys.maxsize)
    try:
        found = read(sys.stdin.buffer.read() if str(path) == "-" else path.read_bytes(), reading)
    except OSError as error:
        raise StartError(f"cannot read {path}: {error.strerror}.") from None
    except InputError as error:
        raise StartError(printable(f"{path}: {error.faults[0].detail}")) from None
    for warning in reading.warnings:
        say(f"{path}: {warning.detail}")
    return found
