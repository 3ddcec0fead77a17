"""A folder, or a list of paths, as the files of one upload."""

import os
from collections.abc import Iterator, Sequence
from io import BytesIO
from pathlib import Path
from typing import Any
from zipfile import ZipFile, ZipInfo

from trecs_client.errors import InvalidInputError


def is_paths(data: Any) -> bool:
    """Whether it is a list of paths. Texts that all stand for numbers are an array."""
    if not isinstance(data, list | tuple) or not all(isinstance(each, str | os.PathLike) for each in data):
        return False
    return not all(isinstance(each, str) and _is_number(each) for each in data)


def zipped(folder: Path) -> tuple[str, bytes]:
    """A name and an uncompressed zip of the folder and its subfolders, without what is hidden.

    The bytes depend only on the files' names and contents, as an idempotency key needs.
    """
    name, whole = sendable(folder.resolve().name or "files"), BytesIO()
    with ZipFile(whole, "w") as archive:
        for path in _files_in(folder):
            member = ZipInfo(f"{name}/{sendable(path.relative_to(folder).as_posix())}")  # dated 1980
            archive.writestr(member, _content_of(path))
        if not archive.filelist:
            raise InvalidInputError(f"The folder {folder} holds no files. Give the one with the data.")
    return name, whole.getvalue()


def named_contents(given: Sequence[str | os.PathLike[str]]) -> list[tuple[str, bytes]]:
    """Each file's name and bytes. Where names repeat, all keep the folders that tell them apart."""
    paths = [Path(each).expanduser() for each in given]
    if folder := next(filter(Path.is_dir, paths), None):
        raise InvalidInputError(f"{folder} is a folder. Give one folder by itself, or only files.")
    names = [each.name for each in paths]
    if len(set(names)) < len(names):
        whole = [Path(os.path.abspath(each)) for each in paths]  # noqa: PTH100 (a link keeps its own name)
        top = os.path.commonpath([each.parent for each in whole])
        names = [each.relative_to(top).as_posix() for each in whole]
    return [(name, _content_of(path)) for name, path in zip(names, paths, strict=True)]


def sendable(name: str) -> str:
    """With a question mark for each byte of a file's name that is no text."""
    return name.encode(errors="replace").decode()


def _files_in(folder: Path) -> Iterator[Path]:
    """Links to folders are not followed, since they can lead in a circle."""
    try:
        paths = sorted(each for each in folder.iterdir() if not each.name.startswith("."))
    except OSError as error:
        raise InvalidInputError(f"Cannot read {folder}: {error.strerror}.") from error
    for path in paths:
        if path.is_dir():
            yield from () if path.is_symlink() else _files_in(path)
        elif path.is_file() or not path.exists():  # a broken link is reported, and a pipe is passed over
            yield path


def _content_of(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise InvalidInputError(f"Cannot read {path}: {error.strerror}.") from error


def _is_number(text: str) -> bool:
    try:
        float(text)
    except ValueError:
        return False
    return True
