"""PNG. Pillow reads the pixels. It cannot write every depth, so new ones go between the file's own chunks."""

import struct
import zlib
from collections.abc import Iterator
from io import BytesIO
from typing import Any

import numpy as np
from numpy.typing import NDArray

from trecs_service.formats.arrays.picture import Picture, Tally, palette_of
from trecs_service.formats.reading import damage_refused, refusal

SIGNATURE = b"\x89PNG\r\n\x1a\n"
_GREY, _COLOUR, _PALETTE, _GREY_ALPHA, _COLOUR_ALPHA = 0, 2, 3, 4, 6
_SAMPLES = {_GREY: 1, _COLOUR: 3, _PALETTE: 1, _GREY_ALPHA: 2, _COLOUR_ALPHA: 4}
# Pillow keeps 8 bits of each of several samples. Between them, these ways of unpacking give all 16.
_BYTES_OF_16 = {
    _COLOUR: ("RGB;16B", "RGB;16L"),
    _GREY_ALPHA: ("RGBA",),
    _COLOUR_ALPHA: ("RGBA;16B", "RGBA;16L"),
}
_DIFFERENCE_FROM_ABOVE = 2


def read_png(data: bytes, tally: Tally) -> list[Picture]:
    with damage_refused("a PNG file"):
        chunks = dict(_chunks(data))
        width, height, bits, kind = struct.unpack_from(">IIBB", chunks[b"IHDR"])
        tally.add(width * height, _SAMPLES[kind] * -(-bits // 8))
        if b"acTL" in chunks:
            raise refusal("it is an animated PNG. Save its frames as a folder of PNG files, or as one TIFF")
        if bits == 16 and kind != _GREY:
            halves = np.stack([_pixels(data, each) for each in _BYTES_OF_16[kind]], axis=-1)
            samples = halves.reshape(height, width, -1).view(">u2").astype(np.uint16)
        else:
            samples = np.atleast_3d(_pixels(data)).astype(np.uint16 if bits == 16 else np.uint8)
        if kind == _GREY and bits in (2, 4):  # which Pillow stretches to 8
            samples >>= 8 - bits
        clear = chunks.get(b"tRNS", b"")
        if kind == _PALETTE:
            palette = palette_of(np.frombuffer(chunks[b"PLTE"], np.uint8).reshape(-1, 3))
            keys = tuple(index for index, alpha in enumerate(clear) if not alpha)
            return [Picture(samples, bits, keys=keys, palette=palette)]
        if kind in (_GREY_ALPHA, _COLOUR_ALPHA):
            return [Picture(samples, bits, alpha=_SAMPLES[kind] - 1)]
        return [Picture(samples, bits, keys=tuple(np.frombuffer(clear, ">u2").reshape(-1, _SAMPLES[kind])))]


def rewritten_png(data: bytes, pictures: list[NDArray[Any]]) -> bytes:
    """The file with other samples, and not interlaced."""
    [samples], chunks = pictures, list(_chunks(data))
    header = dict(chunks)[b"IHDR"]
    rows, bits = samples.astype(samples.dtype.newbyteorder(">")).reshape(len(samples), -1), header[8]
    if bits < 8:
        rows = np.packbits(np.unpackbits(rows[..., None], axis=2)[..., -bits:].reshape(len(rows), -1), axis=1)
    rows = np.diff(rows.view(np.uint8), axis=0, prepend=np.uint8(0))
    pixels = zlib.compress(np.insert(rows, 0, _DIFFERENCE_FROM_ABOVE, axis=1).tobytes())
    file, new = bytearray(SIGNATURE), {b"IHDR": [header[:-1] + b"\0"], b"IDAT": [pixels]}
    for name, old in chunks:
        if bodies := new.get(name, [old]):
            chunk = name + bodies.pop()
            file += struct.pack(">I", len(chunk) - 4) + chunk + struct.pack(">I", zlib.crc32(chunk))
    return bytes(file)


def _chunks(data: bytes) -> Iterator[tuple[bytes, bytes]]:
    start, name = len(SIGNATURE), b""
    while name != b"IEND":
        size, name = struct.unpack_from(">I4s", data, start)
        if not name.isalpha() or (name == b"IHDR") != (start == len(SIGNATURE)):
            raise ValueError(f"the chunk at byte {start:,} is out of place")
        yield name, data[start + 8 : start + 8 + size]
        start += 12 + size


def _pixels(data: bytes, unpacking: str | None = None) -> NDArray[Any]:
    from PIL import Image

    with Image.open(BytesIO(data), formats=["PNG"]) as image:
        if unpacking:
            image.tile = [each._replace(args=unpacking) for each in image.tile]
        return np.asarray(image)
