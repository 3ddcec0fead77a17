"""Some rows of a dataset, as bytes.

A block is a byte with its format and then, compressed with zlib, a line of JSON with each column's different
labels, and two bytes for each cell, column by column. An erased row keeps its place, with no cells.
"""

import json
import zlib
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from sys import maxsize
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from trecs_core.base.arrays import Mask
from trecs_jobs.errors import NewerFormatError

FORMAT = 1
BLOCK_ROWS = 2**15
_ERASED = 2**16 - 1

Label = str | None


@dataclass(frozen=True, eq=False)
class Block:
    """Row r has labels[c][codes[c, r]] in column c."""

    labels: list[list[Label]]
    codes: NDArray[np.uint16]

    @classmethod
    def of(cls, columns: Sequence[Sequence[Label]], are_kept: Mask | slice = slice(None)) -> Self:
        """With a mask, the columns are those of the rows that it keeps."""
        length = len(columns[0] if isinstance(are_kept, slice) else are_kept)
        labels, codes = [], np.full((len(columns), length), _ERASED, "<u2")
        for own, cells in zip(codes, columns, strict=True):
            places = {label: place for place, label in enumerate(dict.fromkeys(cells))}
            own[are_kept] = list(map(places.__getitem__, cells))
            labels.append(list(places))
        return cls(labels, codes)

    @classmethod
    def unpack(cls, data: bytes) -> Self:
        if data[0] > FORMAT:
            raise NewerFormatError(data[0], FORMAT)
        line, _, codes = zlib.decompress(data[1:]).partition(b"\n")
        labels = json.loads(line.decode())
        return cls(labels, np.frombuffer(codes, "<u2").reshape(len(labels), -1))

    def pack(self) -> bytes:
        return bytes([FORMAT]) + zlib.compress(self.plain, 1)

    @cached_property
    def plain(self) -> bytes:
        """What is compressed. It is the same for the same rows."""
        line = json.dumps(self.labels, ensure_ascii=False, separators=(",", ":"))
        return line.encode() + b"\n" + self.codes.tobytes()

    def __len__(self) -> int:
        return self.codes.shape[1]

    @property
    def are_kept(self) -> Mask:
        return self.codes[0] != _ERASED

    def columns(self) -> list[list[Label]]:
        """The cells of the rows that are kept."""
        codes = self.codes.compress(self.are_kept, axis=1).tolist()
        return [list(map(own.__getitem__, each)) for own, each in zip(self.labels, codes, strict=True)]

    def part(self, rows: slice) -> Self:
        return type(self)(self.labels, self.codes[:, rows])

    def without(self, are_erased: Mask) -> Self:
        """No label stays that only those rows had."""
        rest = type(self)(self.labels, np.where(are_erased, np.uint16(_ERASED), self.codes))
        return self.of(rest.columns(), rest.are_kept)

    def where(self, column: int, meets: Sequence[bool] | Mask) -> Mask:
        """Which rows are kept, and have one of the column's labels that meet a condition."""
        return np.append(meets, False).take(self.codes[column], mode="clip")


class Stored(NamedTuple):
    """A packed block, whose last row was the dataset's `end`-th."""

    end: int
    data: bytes


class Run:
    """Neighbouring blocks on their way to being one."""

    def __init__(self, columns: int) -> None:
        self.stored, self._are_kept = list[Stored](), list[Mask]()
        self._columns: list[list[Label]] = [[] for _ in range(columns)]

    def add(self, stored: Stored, block: Block) -> None:
        self.stored.append(stored)
        self._are_kept.append(block.are_kept)
        _extend(self._columns, block)

    def joined(self) -> Block:
        return Block.of(self._columns, np.concatenate(self._are_kept))


def blocks_between(stored: Iterable[Stored], first: int, end: int = maxsize) -> Iterator[tuple[int, Block]]:
    """The rows from one position up to another, each once, with the position that each block reaches."""
    for each in stored:
        if each.end > first:
            start = each.end - len(block := Block.unpack(each.data))
            yield min(each.end, end), block.part(slice(max(first - start, 0), max(end - start, 0)))
            first = each.end


def blocks_of(columns: Sequence[Sequence[Label]]) -> Iterator[Block]:
    for first in range(0, len(columns[0]), BLOCK_ROWS):
        yield Block.of([each[first : first + BLOCK_ROWS] for each in columns])


def named_columns(names: Sequence[str], stored: Iterable[Stored], end: int) -> dict[str, list[Label]]:
    columns: list[list[Label]] = [[] for _ in names]
    for _, block in blocks_between(stored, 0, end):
        _extend(columns, block)
    return dict(zip(names, columns, strict=True))


def _extend(columns: list[list[Label]], block: Block) -> None:
    for column, cells in zip(columns, block.columns(), strict=True):
        column += cells
