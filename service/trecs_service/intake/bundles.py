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
from trecs_core.tables.ordering import in_order
from trecs_service.formats.reading import BUNDLE_FOLDER, quoted

_IN_MEMORY_BYTES = 2**20
_MAX_NAME_LENGTH, _MAX_PATH_LENGTH = 180, 1000


def bundled(parts: Sequence[UploadFile]) -> UploadFile:
    """An uncompressed zip, named like "s1.csv and 3 more". The parts are closed as they go in.

    Its bytes depend only on the files' names and contents, as an idempotency key needs.
    """
    paths = list(map(_path_of, parts))
    [(commonest, count)] = Counter(paths).most_common(1)
    if count > 1:
        raise InputError.at(
            "/file",
            f"{count} files are named {quoted(commonest)}, and a file's name is its label. "
            "Give each once, or rename them",
        )
    by_path = dict(zip(paths, parts, strict=True))
    members = [(path, by_path[path]) for path in in_order(paths) if path]
    whole = cast(BinaryIO, SpooledTemporaryFile(_IN_MEMORY_BYTES))  # noqa: SIM115 (the caller closes it)
    with ZipFile(whole, "w") as archive:
        for path, part in members:
            member = ZipInfo(BUNDLE_FOLDER + path)  # dated 1980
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
