"""Several uploaded files as one zip, so that the readers need to know only that."""

import re
from collections import Counter
from collections.abc import Sequence
from shutil import copyfileobj
from tempfile import SpooledTemporaryFile
from typing import BinaryIO, cast
from zipfile import ZipFile, ZipInfo

from starlette.datastructures import UploadFile

from trecs_core import InputError
from trecs_service.formats.reading import quoted

_FOLDER = "files"
_IN_MEMORY_BYTES = 2**20
_MAX_NAME_LENGTH, _MAX_PATH_LENGTH = 180, 1000


def bundled(parts: Sequence[UploadFile]) -> UploadFile:
    """An uncompressed zip, named like "s1.csv and 3 more". The parts are closed as they go in.

    Its bytes depend only on the files' names and contents, as an idempotency key needs.
    """
    members = sorted(((_path_of(each), each) for each in parts), key=lambda member: _natural(member[0]))
    [(commonest, count)] = Counter(path for path, _ in members).most_common(1)
    if count > 1:
        raise InputError.at(
            "/file",
            f"{count} files are named {quoted(commonest)}, and a file's name is its label. "
            "Give each once, or rename them",
        )
    whole = cast(BinaryIO, SpooledTemporaryFile(_IN_MEMORY_BYTES))  # noqa: SIM115 (the caller closes it)
    with ZipFile(whole, "w") as archive:
        for path, part in members:
            member = ZipInfo(f"{_FOLDER}/{path}")  # dated 1980
            member.file_size = part.size or 0
            with part.file, archive.open(member, "w") as target:
                copyfileobj(part.file, target)
    whole.seek(0)
    first = members[0][0].rpartition("/")[2][:_MAX_NAME_LENGTH]
    return UploadFile(whole, filename=f"{first} and {len(members) - 1} more")


def _path_of(part: UploadFile) -> str:
    """The name with any folders before it, which never leads out of the zip once that is unpacked."""
    name = (part.filename or "").replace("\0", "")
    path = "/".join(step for step in re.split(r"[/\\]", name) if step not in ("", ".", ".."))
    if not 0 < len(path) <= _MAX_PATH_LENGTH:
        detail = f"each of several files needs a name of 1 to {_MAX_PATH_LENGTH:,} characters, as its label"
        raise InputError.at("/file", detail)
    return path


def _natural(path: str) -> tuple[list[str | int], str]:
    """A key that sorts s2 before s10."""
    return [int(run) if k % 2 else run for k, run in enumerate(re.split(r"([0-9]+)", path))], path
