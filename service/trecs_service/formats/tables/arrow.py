"""What the headers of an Arrow file or stream say, which polars does not tell before it has read all.

They are FlatBuffers, whose fields are numbered as in Arrow's File.fbs, Message.fbs and Schema.fbs.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from struct import unpack_from

FILE_MARK, MESSAGE_MARK = b"ARROW1\0\0", b"\xff\xff\xff\xff"
_DICTIONARY, _BATCH = 2, 3
_BLOCK_BYTES, _PAIR_BYTES = 24, 16


@dataclass(frozen=True)
class _Table:
    data: bytes
    start: int

    def read(self, kind: str, place: int) -> int:
        return int(unpack_from(f"<{kind}", self.data, place)[0])

    def place(self, field: int) -> int | None:
        offsets, slot = self.start - self.read("i", self.start), 4 + 2 * field
        offset = self.read("H", offsets + slot) if slot < self.read("H", offsets) else 0
        return self.start + offset if offset else None

    def number(self, field: int, kind: str) -> int:
        return 0 if (place := self.place(field)) is None else self.read(kind, place)

    def table(self, field: int) -> "_Table":
        return _table_at(self.data, self.place(field) or len(self.data))

    def vector(self, field: int, size: int) -> range:
        """Where each of its members starts."""
        if self.place(field) is None:
            return range(0)
        start = self.table(field).start
        return range(start + 4, start + 4 + size * self.read("I", start), size)

    def text(self, field: int) -> bytes:
        places = self.vector(field, 1)
        return self.data[places.start : places.stop]


def _table_at(data: bytes, pointer: int) -> _Table:
    return _Table(data, pointer + unpack_from("<I", data, pointer)[0])


def _footer(data: bytes) -> _Table:
    if not data.endswith(FILE_MARK.rstrip(b"\0")):
        raise ValueError("its end is missing")
    return _table_at(data, len(data) - 10 - unpack_from("<I", data, len(data) - 10)[0])


def _messages(data: bytes) -> Iterator[tuple[_Table, int]]:
    """Each, and where its body starts."""
    if data.startswith(FILE_MARK):
        footer = _footer(data)
        for block in (*footer.vector(2, _BLOCK_BYTES), *footer.vector(3, _BLOCK_BYTES)):
            start, length = unpack_from("<QI", data, block)
            yield _table_at(data, start + (8 if data.startswith(MESSAGE_MARK, start) else 4)), start + length
        return
    start = 0
    while start < len(data) and (length := unpack_from("<I", data, start + 4)[0]):
        yield (message := _table_at(data, start + 8)), start + 8 + length
        start += 8 + length + message.number(3, "Q")


def unpacked_size(data: bytes, bytes_per_cell: int) -> int:
    """A compressed buffer starts with its full length. A cell that needs no buffer counts too."""
    cells = size = 0
    for message, body in _messages(data):
        if (kind := message.number(1, "B")) in (_DICTIONARY, _BATCH):
            batch = message.table(2).table(1) if kind == _DICTIONARY else message.table(2)
            cells += sum(batch.read("Q", node) for node in batch.vector(1, _PAIR_BYTES))
            for buffer in batch.vector(2, _PAIR_BYTES):
                offset, length = unpack_from("<QQ", data, buffer)
                is_packed = length and batch.place(3) is not None
                size += max(length, batch.read("q", body + offset) if is_packed else 0)
    return max(size, cells * bytes_per_cell)


def metadata_of(data: bytes) -> dict[str, str]:
    schema = _footer(data).table(1) if data.startswith(FILE_MARK) else _table_at(data, 8).table(2)
    pairs = (_table_at(data, place) for place in schema.vector(2, 4))
    return {each.text(0).decode(errors="replace"): each.text(1).decode(errors="replace") for each in pairs}
