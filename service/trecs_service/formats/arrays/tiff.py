"""TIFF, page by page, so that no description that names other files is followed."""

from collections.abc import Iterator
from dataclasses import replace
from io import BytesIO
from itertools import islice
from math import prod
from typing import Any

import numpy as np
from numpy.typing import NDArray

from trecs_service.formats.arrays.picture import Picture, Tally, palette_of
from trecs_service.formats.reading import TooLargeError, damage_refused, refusal
from trecs_service.formats.unpacking import MAX_FILES

SIGNATURES = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
_GREY, _COLOUR, _PALETTE, _LUMA_AND_CHROMA = 1, 2, 3, 6
_ALPHAS, _PLANES, _UNCOMPRESSED = (1, 2), 2, 1
_ORIENTATION, _NO_DATA = 274, 42113
# The tags that tifffile writes from its arguments, and those that only describe a page's old encoding.
_NOT_COPIED = {254, 270, 282, 283, 296, 305, 320, 347, *range(512, 533)}


def _opened(data: bytes) -> Any:
    """As plain pages, whichever microscope wrote it."""
    from tifffile import TiffFile

    return TiffFile(BytesIO(data), is_ome=False, is_lsm=False, is_ndpi=False, is_scanimage=False)


def read_tiff(data: bytes, tally: Tally) -> list[Picture]:
    with damage_refused("a TIFF file"), _opened(data) as file:
        if len(pages := list(islice(file.pages, MAX_FILES + 1))) > MAX_FILES:
            raise TooLargeError(f"The TIFF file has more pages than the limit of {MAX_FILES:,}.")
        if not pages or (file.imagej_metadata or {}).get("images", 0) > len(pages):
            raise EOFError("pages are missing")
        if any(page.is_reduced for page in pages):
            tally.reading.notes.append("Passed over the smaller copies of the picture.")
        pictures, pages = list[Picture](), [each for each in pages if not each.is_reduced]
        for page in pages:
            pixels = max(page.size, prod(page.chunks)) // page.samplesperpixel  # a tile is unpacked whole
            if page.is_mask:
                tally.reading.check_size(pixels)
            else:
                tally.add(pixels, page.samplesperpixel * -(-page.bitspersample // 8))
        for page in pages:
            if page.is_mask:
                pictures[-1] = replace(pictures[-1], masked=page.asarray().reshape(page.shape[:2]) == 0)
            else:
                pictures.append(_picture(data, page, file.is_shaped))
        if not pictures:
            raise EOFError("it has only thumbnails")
        return pictures


def _picture(data: bytes, page: Any, is_from_an_array: bool) -> Picture:
    if page.dtype is None or page.dtype.kind not in "biuf" or page.imagedepth > 1:
        raise refusal("its pixels are not real numbers on a plane. Save the array as .npy")
    samples = _samples(data, page)
    samples = samples.astype(np.uint8) if samples.dtype == bool else samples
    keys = (float(tag.value.replace(",", ".")),) if (tag := page.tags.get(_NO_DATA)) else ()
    extras = enumerate(page.extrasamples, page.samplesperpixel - len(page.extrasamples))
    alpha = next((k for k, kind in extras if kind in _ALPHAS), None)
    if page.photometric == _PALETTE:
        colours = page.colormap.T >> (8 if page.colormap.max() > 255 else 0)
        return Picture(samples, page.bitspersample, alpha, keys, palette_of(colours))
    # tifffile calls any array with a mode of length 3 or 4 a colour picture, and its fourth slice alpha.
    are_slices = is_from_an_array and page.planarconfig == _PLANES
    are_bands = are_slices or page.photometric not in (_COLOUR, _LUMA_AND_CHROMA)
    picture = Picture(samples, page.bitspersample, alpha, keys, are_bands=are_bands)
    if is_from_an_array and alpha is not None and samples[..., alpha].max() not in (0, picture.opaque):
        return replace(picture, alpha=None, are_bands=True)
    return picture


def _samples(data: bytes, page: Any) -> NDArray[Any]:
    """Height × width × samples. tifffile reads every type and layout, and Pillow more compressions."""
    from PIL import Image
    from tifffile import TIFF

    shape = page.imagelength, page.imagewidth, page.samplesperpixel
    is_decoded = page.compression in TIFF.DECOMPRESSORS and page.predictor in TIFF.UNPREDICTORS
    if is_decoded and page.bitspersample in (1, 8 * page.dtype.itemsize):
        return np.moveaxis(page.asarray(squeeze=False, maxworkers=1), 0, -1).reshape(shape)
    # Pillow would turn, invert or shorten the samples of any other page.
    is_plain = page.photometric in (_GREY, _COLOUR, _PALETTE, _LUMA_AND_CHROMA) and 1 not in page.extrasamples
    is_plain &= page.bitspersample == 8 or (page.bitspersample in (16, 32) and page.samplesperpixel == 1)
    is_plain &= page.parent.byteorder == "<" or page.bitspersample == 8 or page.dtype == np.uint16
    has_channels = page.samplesperpixel - (2 in page.extrasamples) == (1 if page.photometric % 2 else 3)
    if not (is_plain and has_channels and page.tags.valueof(_ORIENTATION, 1) == 1):
        raise refusal(
            f"its pixels, {page.samplesperpixel} × {page.bitspersample} bits with the compression "
            f"{getattr(page.compression, 'name', page.compression)}, are not read. Save it with 8, 16 or 32 "
            "bits a sample, and uncompressed or with Deflate (ZIP) and no floating-point predictor"
        )
    with Image.open(BytesIO(data), formats=["TIFF"]) as image:
        image.seek(page.index)
        return np.asarray(image).astype(page.dtype).reshape(shape)


def rewritten_tiff(data: bytes, pictures: list[NDArray[Any]]) -> bytes:
    """The file with other samples. Any compression becomes Deflate. Smaller copies and masks are stale."""
    from tifffile import TiffWriter

    with (
        damage_refused("a TIFF file"),
        _opened(data) as old,
        TiffWriter(file := BytesIO(), bigtiff=old.is_bigtiff, byteorder=old.byteorder, ome=False) as new,
    ):
        pages = (each for each in old.pages if not (each.is_reduced or each.is_mask))
        for page, samples in zip(pages, pictures, strict=True):
            planes = np.moveaxis(samples, -1, 0) if page.planarconfig == _PLANES else samples
            new.write(
                planes.reshape(page.shape).astype(page.dtype),
                photometric=_COLOUR if page.photometric == _LUMA_AND_CHROMA else page.photometric,
                planarconfig=page.planarconfig if page.samplesperpixel > 1 else None,
                extrasamples=page.extrasamples or None,
                colormap=page.colormap,
                compression=None if page.compression == _UNCOMPRESSED else "zlib",
                description=page.description.encode() or None,
                software=page.software.encode() or False,
                resolution=page.resolution,
                resolutionunit=page.resolutionunit,
                metadata=None,
                extratags=list(_other_tags(page)),
            )
    return file.getvalue()


def _other_tags(page: Any) -> Iterator[Any]:
    """Such as GeoTIFF's, which place it on the map."""
    from tifffile import TIFF

    return (tag.astuple() for tag in page.tags if tag.code not in _NOT_COPIED | TIFF.TAG_FILTERED)
