"""Taking a file out of its compression, within the size limit."""

import bz2
import gzip
import lzma
import re
from io import BytesIO
from zipfile import ZipFile, ZipInfo

from trecs_service.formats.reading import Reading, damage_refused, listed, quoted, refusal

_STREAMS = {
    "gzip": (rb"\x1f\x8b", gzip.open),
    "bzip2": (rb"BZh[1-9]1AY&SY", bz2.open),
    "xz": (rb"\xfd7zXZ\x00", lzma.open),
}
_MAX_LAYERS = 3
_CHUNK_BYTES = 2**20


def unpacked(data: bytes, reading: Reading) -> bytes:
    """The innermost file. A workbook or an `.npz` is a zip file too, and stays as it is."""
    for _ in range(_MAX_LAYERS + 1):
        if (layer := _opened(data, reading)) is None:
            return data
        kind, data = layer
        reading.facts.setdefault("compression", kind)
    raise refusal(f"it is compressed more than {_MAX_LAYERS} times over. Unpack it first")


def is_zip(data: bytes) -> bool:
    return data.startswith((b"PK\x03\x04", b"PK\x05\x06"))


def members_of(data: bytes) -> list[ZipInfo]:
    """A zip file's members, without the folders and the side files that macOS adds."""
    with damage_refused("a zip file, workbook or .npz"), ZipFile(BytesIO(data)) as archive:
        members = archive.infolist()
    return [
        each for each in members if not each.is_dir() and not re.search("__MACOSX/|.DS_Store$", each.filename)
    ]


def is_npz(members: list[ZipInfo]) -> bool:
    return bool(members) and all(each.filename.endswith(".npy") for each in members)


def is_workbook(members: list[ZipInfo]) -> bool:
    return any(each.filename.startswith("xl/") for each in members)


def _opened(data: bytes, reading: Reading) -> tuple[str, bytes] | None:
    for kind, (mark, open_stream) in _STREAMS.items():
        if re.match(mark, data):
            whole = BytesIO()
            with damage_refused(f"a {kind} file"), open_stream(BytesIO(data)) as stream:  # type: ignore[operator]
                while chunk := stream.read(_CHUNK_BYTES):
                    reading.check_size(whole.tell() + len(chunk))
                    whole.write(chunk)
            return kind, whole.getvalue()
    if not is_zip(data):
        return None
    members = members_of(data)
    reading.check_size(sum(each.file_size for each in members))
    if is_npz(members) or is_workbook(members):
        _check_stated_sizes(data, members)
        return None
    if any(each.filename == "content.xml" for each in members):
        raise refusal("it is an OpenDocument file. Save it as xlsx or CSV")
    if len(members) != 1:
        names = listed(quoted(each.filename) for each in members) or "nothing"
        raise refusal(f"it is a zip file that holds {names}. Send the one file with the data")
    with damage_refused("a zip file"), ZipFile(BytesIO(data)) as archive, archive.open(members[0]) as file:
        return "zip", file.read(members[0].file_size + 1)


def _check_stated_sizes(data: bytes, members: list[ZipInfo]) -> None:
    """Python stops at a member's stated size, and then finds its checksum wrong. Other readers read on."""
    with damage_refused("a workbook or .npz"), ZipFile(BytesIO(data)) as archive:
        for member in members:
            with archive.open(member) as file:
                while file.read(_CHUNK_BYTES):
                    pass
