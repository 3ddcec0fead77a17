"""Taking a file out of its compression, within the size limit."""

import bz2
import gzip
import lzma
import posixpath
import re
from collections import Counter
from collections.abc import Iterator
from io import BytesIO
from zipfile import ZipFile, ZipInfo

from trecs_service.formats.reading import (
    Reading,
    TooLargeError,
    damage_refused,
    listed,
    quoted_file,
    refusal,
)

_STREAMS = {
    "gzip": (rb"\x1f\x8b", gzip.open),
    "bzip2": (rb"BZh[1-9]1AY&SY", bz2.open),
    "xz": (rb"\xfd7zXZ\x00", lzma.open),
}
MAX_FILES = 5000
OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_SIDE_FILE = re.compile(r"(?i)(^|/)(__MACOSX/|\.[^./]|~\$|thumbs\.db$|desktop\.ini$|Icon\r$)")
_ABOUT = re.compile(
    r"(?i)(^|/)(read.?me|licen[cs]e|copying|citation|changelog|notes?|about)(\b|_)[^/]*$"
    r"|\.(md|rst|pdf|docx?|rtf|html?|tfw|pgw|prj|aux\.xml|ovr)$"
)
_PICTURE = re.compile(r"(?i)\.(png|tiff?|jpe?g)$")
_MAX_LAYERS = 3
_CHUNK_BYTES = 2**20


def unpacked(data: bytes, reading: Reading) -> bytes:
    """The innermost file. A workbook, an `.npz` or a zip of several files stays as it is."""
    for _ in range(_MAX_LAYERS + 1):
        if (layer := _opened(data, reading)) is None:
            return data
        kind, data = layer
        reading.facts.setdefault("compression", kind)
    raise refusal(f"it is compressed more than {_MAX_LAYERS} times over. Unpack it first")


def is_zip(data: bytes) -> bool:
    return data.startswith((b"PK\x03\x04", b"PK\x05\x06"))


def members_of(data: bytes) -> list[ZipInfo]:
    """A zip file's members, without the folders and the side files that systems add."""
    with damage_refused("a zip file, workbook or .npz"), ZipFile(BytesIO(data)) as archive:
        members = archive.infolist()
    return [each for each in members if not each.is_dir() and not _SIDE_FILE.search(each.filename)]


def is_one_array(members: list[ZipInfo], reading: Reading) -> bool:
    """Whether the members are read together as one array, as those of an `.npz` or a stack of pictures are.

    Arrays in a folder are files of their own, and so are all if `layout` says that each is a matrix.
    """
    return _are_variables(members, reading) or are_pictures(members)


def are_pictures(members: list[ZipInfo]) -> bool:
    kept = _with_data(members)
    return bool(kept) and all(_PICTURE.search(each.filename) for each in kept)


def _with_data(members: list[ZipInfo]) -> list[ZipInfo]:
    """Pictures are the data only if nothing else is."""
    pictures = [each for each in members if _PICTURE.search(each.filename)]
    others = [
        each for each in members if not (_ABOUT.search(each.filename) or _PICTURE.search(each.filename))
    ]
    return others or pictures


def _are_variables(members: list[ZipInfo], reading: Reading) -> bool:
    are_arrays = bool(members) and all(re.fullmatch(r"[^/]*\.npy", each.filename) for each in members)
    has_variable = reading.fields.variable and all(each.filename.endswith(".npy") for each in members)
    return (are_arrays and reading.fields.layout != "matrix") or bool(members and has_variable)


def is_workbook(data: bytes) -> bool:
    names = (each.filename for each in members_of(data)) if is_zip(data) else ()
    return data.startswith(OLD_EXCEL) or any(
        name.startswith("xl/") or name == "content.xml" for name in names
    )


def data_files(data: bytes, reading: Reading) -> dict[str, ZipInfo]:
    """A zip file's members by name, without those that only describe the data."""
    members = sorted(members_of(data), key=lambda each: each.filename)
    if len(members) > MAX_FILES:
        raise TooLargeError(f"The zip file holds {len(members):,} files, and the limit is {MAX_FILES:,}.")
    kept = _with_data(members) if members[1:] else members
    if not kept:
        names = listed(quoted_file(each.filename) for each in members) or "nothing"
        raise refusal(f"it is a zip file that holds {names}. Send the file with the data")
    if twice := [name for name, count in Counter(each.filename for each in kept).items() if count > 1]:
        raise refusal(f"it holds two files called {quoted_file(twice[0])}. Rename one")
    note = f"Passed over {listed(quoted_file(each.filename) for each in members if each not in kept)}."
    reading.notes += [note] * (len(kept) < len(members) and note not in reading.notes)
    return {each.filename: each for each in kept}


def each_file(data: bytes, files: dict[str, ZipInfo]) -> Iterator[tuple[str, bytes]]:
    with damage_refused("a zip file"):
        archive = ZipFile(BytesIO(data))
    with archive:
        for name, member in files.items():
            with damage_refused("a zip file"), archive.open(member) as file:
                content = file.read(member.file_size + 1)
            yield name, content


def labels_of_files(names: list[str]) -> list[str]:
    """Each name without the folder that all share, and without its ending unless that tells it apart."""
    shared = len(posixpath.commonprefix(names).rpartition("/")[0])
    short = [name[shared:].lstrip("/") for name in names]
    stems = [re.sub(r"(?<=[^/])\.[A-Za-z]\w{0,6}(\.(gz|bz2|xz))?$", "", name) for name in short]
    return stems if len(set(stems)) == len(stems) else short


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
    if _are_variables(members, reading) or is_workbook(data):
        _check_stated_sizes(data, members)
        return None
    if len(files := data_files(data, reading)) > 1:
        return None
    return "zip", next(each_file(data, files))[1]


def _check_stated_sizes(data: bytes, members: list[ZipInfo]) -> None:
    """Python stops at a member's stated size, and then finds its checksum wrong. Other readers read on."""
    with damage_refused("a workbook or .npz"), ZipFile(BytesIO(data)) as archive:
        for member in members:
            with archive.open(member) as file:
                while file.read(_CHUNK_BYTES):
                    pass
