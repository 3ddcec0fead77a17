"""Files that pass one of the service's default limits. At a `scale` below 1, some are within it."""

import gzip
import io
import json
from collections.abc import Callable
from typing import Any, NamedTuple
from zipfile import ZIP_DEFLATED, ZipFile

import numpy as np
import polars as pl
import tifffile

_WIDE = 20_000  # columns


class LargeFile(NamedTuple):
    """`made` takes the scale."""

    made: Callable[[float], bytes]
    fields: dict[str, Any] = {}  # noqa: RUF012 (never changed)
    is_appended: bool = False


def _written(write: Callable[[io.BytesIO], object]) -> bytes:
    write(file := io.BytesIO())
    return file.getvalue()


def _repeated(line: str, scale: float) -> bytes:
    """100 MB of it."""
    return line.encode() * (1 + int(1e8 * scale) // len(line))


def _zipped(members: dict[str, bytes]) -> bytes:
    with ZipFile(file := io.BytesIO(), "w", ZIP_DEFLATED, compresslevel=1) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return file.getvalue()


def _zeros(size: float) -> bytes:
    return gzip.compress(bytes(10**6)) * round(size / 1e6)


def _texts(scale: float) -> bytes:
    texts = pl.int_range(int(2e6 * scale), eager=True).cast(pl.String).str.pad_start(1000, "x")
    return _written(pl.DataFrame({"user": texts, "item": 1, "rating": 1}).write_parquet)


def _doubles(scale: float) -> bytes:
    return _written(pl.select(pl.zeros(int(4e7 * scale)).alias(name) for name in "abc").write_parquet)


def _pages(scale: float) -> bytes:
    pages = np.zeros((int(1000 * scale), 150, 150), np.uint8)
    return _written(lambda file: tifffile.imwrite(file, pages, compression="lzma", photometric="minisblack"))


def _array(scale: float) -> bytes:
    return _written(
        lambda file: np.savez_compressed(file, np.zeros((int(200 * scale), 1000, 1000), np.uint8))
    )


def _many_columns(scale: float) -> bytes:
    header = ",".join(["user", "item", "rating", *(f"about {k} too" for k in range(250))])
    return f"{header}\n".encode() + _repeated("u,i,4" + ",some text" * 250 + "\n", scale)


_CELLS = "11 12 1.5\n"
_SIZES = "%%MatrixMarket matrix coordinate real general\n900000000 900000000 "

LARGE_FILES = {
    "an upload of 2 GB": LargeFile(lambda scale: bytes(int(2e9 * scale))),
    "gzip of 20 GB": LargeFile(lambda scale: _zeros(2e10 * scale)),
    "a zip of 1 GB": LargeFile(lambda scale: _zipped({"a.csv": bytes(int(1e9 * scale))})),
    "a zip of 6,000 files": LargeFile(lambda _: _zipped({f"{k}.csv": b"1,2\n3,4\n" for k in range(6000)})),
    "Parquet with 2 GB of text": LargeFile(_texts),
    "Parquet with 1 GB of numbers": LargeFile(_doubles),
    "TIFF of 22 million pixels": LargeFile(_pages),
    "CSV of 20,000 columns": LargeFile(lambda scale: _repeated("1.5," * _WIDE + "1\n", scale)),
    "the same, with spaces": LargeFile(lambda scale: _repeated("1.5 " * _WIDE + "1\n", scale)),
    "the same, as JSON": LargeFile(lambda scale: b"[" + _repeated(f"{[1.5] * _WIDE},", scale) + b"[]]"),
    "the same, as JSON Lines": LargeFile(
        lambda scale: _repeated(json.dumps(dict.fromkeys(range(_WIDE), 1.5)) + "\n", scale)
    ),
    "253 columns for a dataset": LargeFile(_many_columns, is_appended=True),
    "a rank of 20,000": LargeFile(lambda scale: _repeated(_CELLS, scale), {"rank": 20_000}),
    "a `shape` that takes 400 GB": LargeFile(
        lambda scale: _repeated(_CELLS, scale), {"shape": [900_000_000] * 2}
    ),
    "the same, in Matrix Market": LargeFile(
        lambda scale: f"{_SIZES}{len(lines := _repeated(_CELLS, scale)) // len(_CELLS)}\n".encode() + lines
    ),
    "an array that takes 12 GB": LargeFile(_array),
}
