"""PNG and TIFF, alone and in stacks."""

import struct
import zlib
from io import BytesIO
from zipfile import ZipFile

import numpy as np
import pytest
import tifffile
from PIL import Image
from PIL.PngImagePlugin import PngInfo

from tests.files.support import opened, refusal_of, upload, written
from trecs_core import recover
from trecs_service.filling.files import filled_file
from trecs_service.formats.fields import Fields
from trecs_service.formats.reading import Reading, TooLargeError

GREY = np.outer(np.arange(1, 10), np.arange(1, 8))
COLOUR = GREY[..., None] * [4, 0, 2]
GAPS = np.random.default_rng(0).random(GREY.shape) < 0.2
STACK = np.multiply.outer([1, 2, 3, 4, 2], GREY)


def by_pillow(pixels, format="PNG", **options):
    image = pixels if isinstance(pixels, Image.Image) else Image.fromarray(pixels)
    return written(image.save, format, **options)


def by_hand(width, height, bits, kind, rows, more=()):
    """Pillow writes no PNG of 16 bits in colour, or of 4 in grey."""
    chunks = [b"IHDR" + struct.pack(">IIBBxxx", width, height, bits, kind), *more]
    chunks += [b"IDAT" + zlib.compress(b"".join(b"\0" + row.tobytes() for row in rows)), b"IEND"]
    parts = (struct.pack(">I", len(each) - 4) + each + struct.pack(">I", zlib.crc32(each)) for each in chunks)
    return b"\x89PNG\r\n\x1a\n" + b"".join(parts)


def marked(whole, mark, dtype):
    return np.where(GAPS if whole.ndim == 2 else GAPS[..., None], mark, whole).astype(dtype)


def with_alpha(whole, dtype="u1"):
    return np.dstack([marked(whole, 9, dtype), ~GAPS * np.iinfo(dtype).max]).astype(dtype)


def paletted():
    image = Image.fromarray(marked(GREY, 0, "u1"))
    image.putpalette(np.outer(range(64), [4, 0, 2]).astype("u1").tobytes())
    return image


def tiff(pixels, **options):
    return written(tifffile.imwrite, pixels, **options)


def zipped(files):
    with ZipFile(file := BytesIO(), "w") as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return file.getvalue()


def filled(data, whole, **fields):
    result = recover(whole.shape, [{"kind": "dense", "values": whole}], rank=1)
    return filled_file(data, Reading("upload", Fields(**fields), 2**24), result, 2**24)


FILES = {
    "grey and alpha": (by_pillow(with_alpha(GREY)), GREY, None),
    "colour and alpha": (by_pillow(with_alpha(COLOUR)), COLOUR, None),
    "a transparent colour": (
        by_pillow(marked(COLOUR, [4, 0, 9], "u1"), transparency=(4, 0, 9)),
        COLOUR,
        None,
    ),
    "white for gaps": (by_pillow(marked(COLOUR, 255, "u1")), COLOUR, "255"),
    "palette": (by_pillow(paletted(), transparency=0), COLOUR, None),
    "16 bits": (by_pillow(marked(GREY * 999, 0, "u2")), GREY * 999, "0"),
    "16 bits and alpha": (
        by_hand(7, 9, 16, 4, with_alpha(GREY * 999, ">u2").astype(">u2")),
        GREY * 999,
        None,
    ),
    "16 bits in colour": (by_hand(7, 9, 16, 2, marked(COLOUR * 99, 1, ">u2")), COLOUR * 99, "1"),
    "TIFF of floats": (tiff(marked(GREY / 8, np.nan, ">f4"), compression="zlib"), GREY / 8, None),
    "TIFF with no data": (
        tiff(marked(-GREY, -9999, "i2"), extratags=[(42113, "s", 0, "-9999")], tile=(16, 16)),
        -GREY,
        None,
    ),
    "TIFF in planes": (
        tiff(np.moveaxis(with_alpha(COLOUR * 99, "u2"), 2, 0), photometric="rgb", planarconfig="separate"),
        COLOUR * 99,
        None,
    ),
    "TIFF with LZW": (by_pillow(with_alpha(COLOUR), "TIFF", compression="tiff_lzw"), COLOUR, None),
    "floats with LZW": (by_pillow(marked(GREY, np.nan, "f4"), "TIFF", compression="tiff_lzw"), GREY, None),
    "TIFF with a palette": (by_pillow(paletted(), "TIFF"), COLOUR, "0"),
}


@pytest.mark.parametrize("name", FILES)
def test_a_picture_comes_back_whole_in_its_own_format_and_depth(name):
    data, whole, missing = FILES[name]
    np.testing.assert_array_equal(opened(data, missing=missing)[0].values, marked(whole, np.nan, float))
    done = filled(data, whole, missing=missing)
    np.testing.assert_allclose(opened(done.data, missing=missing)[0].values, whole, rtol=1e-6)
    if done.suffix == "png":
        assert done.data[:33] == data[:33]
        assert np.asarray(Image.open(BytesIO(done.data)).convert("RGBA"))[..., 3].min() == 255
    else:
        old, new = (tifffile.TiffFile(BytesIO(each)).pages[0] for each in (data, done.data))
        assert (new.shape, new.dtype, new.photometric) == (old.shape, old.dtype, old.photometric)
    for end in (9, len(data) // 2):
        assert "/file" in refusal_of(data[:end])


def test_fewer_than_8_bits():
    data = by_hand(3, 2, 4, 0, np.uint8([[0x12, 0x30], [0x2F, 0x60]]), [b"tRNS\0\x0f"])
    done = filled(data, np.outer([1, 2], [1, 2, 3]))
    assert (done.gaps, done.data[:33]) == (1, data[:33])
    np.testing.assert_array_equal(Image.open(BytesIO(done.data)), 17 * np.outer([1, 2], [1, 2, 3]))


def test_only_a_whole_pixel_is_a_gap_and_a_filled_one_is_none():
    data = by_pillow(marked(COLOUR, 0, "u1"))
    np.testing.assert_array_equal(opened(data, missing="0")[0].values, marked(COLOUR, np.nan, float))
    pixels = np.asarray(Image.open(BytesIO(filled(data, -COLOUR, missing="0").data)))
    np.testing.assert_array_equal(pixels, marked(COLOUR, 1, "u1"))


def test_what_describes_a_picture_stays():
    (text := PngInfo()).add_text("Title", "Peppers")
    done = filled(by_pillow(with_alpha(GREY), pnginfo=text), GREY)
    assert Image.open(BytesIO(done.data)).text == {"Title": "Peppers"}
    with tifffile.TiffWriter(file := BytesIO()) as writer:
        tags = [(33550, "d", 3, (30.0, 30.0, 0.0)), (34737, "s", 0, "WGS 84|")]
        writer.write(
            GREY.astype("u2"), description="5 µm".encode(), resolution=(3, 7), extratags=tags, metadata=None
        )
        writer.write(~GAPS, subfiletype=4, photometric="mask", metadata=None)
        writer.write(GREY[::2, ::2].astype("u2"), subfiletype=1, metadata=None)
    done = filled(file.getvalue(), GREY)
    [page] = tifffile.TiffFile(BytesIO(done.data)).pages
    assert (done.gaps, page.description, page.resolution) == (GAPS.sum(), "5 µm", (3, 7))
    assert (page.tags[33550].value, page.tags[34737].value) == ((30, 30, 0), "WGS 84|")


@pytest.mark.parametrize("options", [{}, {"imagej": True}, {"ome": True}])
def test_pages_are_a_first_mode(options):
    data = tiff(np.where(GAPS, np.nan, STACK).astype("f4"), **options)
    np.testing.assert_allclose(tifffile.imread(BytesIO(filled(data, STACK).data)), STACK, rtol=1e-6)


def test_a_fourth_slice_is_no_alpha():
    data = tiff(STACK[:4].astype("f4"), photometric="rgb", planarconfig="separate")
    np.testing.assert_array_equal(opened(data)[0].values, np.moveaxis(STACK[:4], 0, 2))


def test_a_zip_of_pictures_is_a_stack_unless_it_has_other_data():
    files = {f"film/f{5 * k}.png": by_pillow(with_alpha(each)) for k, each in enumerate(STACK)}
    done = ZipFile(BytesIO(filled(zipped(files | {"README.txt": "A film"}), STACK).data))
    assert done.namelist() == list(files)
    np.testing.assert_array_equal([np.asarray(Image.open(done.open(each)))[..., 0] for each in files], STACK)
    beside = zipped(files | {"plot.tif": tiff(GREY), "data.npy": written(np.save, COLOUR)})
    np.testing.assert_array_equal(opened(beside)[0].values, COLOUR)
    assert "one size" in refusal_of(zipped(files | {"other.png": by_pillow(GREY.T.astype("u1"))}))


def test_a_jpeg_is_read_once_it_is_saved_as_png():
    data = by_pillow(COLOUR.astype("u1"), "JPEG")
    for each in (data, zipped({"a.jpg": data, "b.jpg": data})):
        assert "Save it as PNG" in refusal_of(each)
    image = Image.open(BytesIO(data))
    image.putalpha(Image.fromarray(~GAPS))
    assert opened(by_pillow(image))[1].facts["gaps"] == 3 * GAPS.sum()


def test_a_tiff_that_is_not_read_says_how_to_save_it():
    data = by_pillow(COLOUR.astype("u1"), "TIFF", compression="tiff_lzw", tiffinfo={274: 3})
    assert "LZW, are not read" in refusal_of(data)
    data = by_pillow(COLOUR.astype("u1"), "TIFF", compression="tiff_adobe_deflate", tiffinfo={274: 3})
    np.testing.assert_array_equal(opened(data)[0].values, COLOUR)


def test_pixels_are_counted_before_they_are_unpacked(api):
    response = upload(api, by_hand(50_000, 50_000, 1, 0, []))
    assert (response.status_code, "the limit is 16,777,216" in response.text) == (413, True)
    with pytest.raises(TooLargeError, match="pixels"):
        opened(by_pillow(np.zeros((4097, 4096), bool), "TIFF", compression="group4"))
