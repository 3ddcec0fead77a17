"""PNG and TIFF files as an array: height × width, then any channels, and before them any stack."""

from contextlib import nullcontext
from dataclasses import dataclass, replace

import numpy as np

from trecs_core.tables.ordering import in_order
from trecs_service.formats.arrays import png, tiff
from trecs_service.formats.arrays.dense import array_of
from trecs_service.formats.arrays.picture import Picture, Tally
from trecs_service.formats.contents import Array
from trecs_service.formats.layouts.tables import naming
from trecs_service.formats.numbers import markers
from trecs_service.formats.reading import Reading, quoted, refusal, sized
from trecs_service.formats.unpacking import data_files, each_file, is_zip

JPEG = (
    "a JPEG picture, whose compression blurs the marks of gaps. Save it as PNG, and make the pixels to be "
    "filled transparent"
)


@dataclass(frozen=True)
class PictureFile:
    name: str
    format: str
    data: bytes
    pictures: list[Picture]


@dataclass(frozen=True, kw_only=True)
class Pictures(Array):
    """`marks` are those of `missing`."""

    files: list[PictureFile]
    marks: list[float]

    @property
    def frame_shape(self) -> tuple[int, int, int]:
        """Height, width and channels."""
        height, width, _ = self.files[0].pictures[0].samples.shape
        count = sum(len(each.pictures) for each in self.files)
        return height, width, self.values.size // (count * height * width)


def is_picture(data: bytes) -> bool:
    return data.startswith((png.SIGNATURE, *tiff.SIGNATURES))


def read_pictures(data: bytes, reading: Reading) -> Pictures:
    """One file, or a zip of them in the order of their names."""
    files, tally, members = [], Tally(reading), data_files(data, reading) if is_zip(data) else {}
    named = each_file(data, {name: members[name] for name in in_order(members) if name})
    for name, content in named if members else [(reading.name, data)]:
        with naming(name) if members else nullcontext():
            files.append(_file(name, content, tally))
    reading.facts |= {"format": files[0].format} | (
        {"compression": "zip", "files": len(files)} if members else {}
    )
    marks = markers(reading)
    frames = [(file.name, each.values(marks)) for file in files for each in file.pictures]
    for name, frame in frames:
        if frame.shape != frames[0][1].shape:
            raise refusal(
                f"{quoted(frames[0][0])} has a picture of {sized(frames[0][1].shape)}, and {quoted(name)} "
                f"one of {sized(frame.shape)}. A stack needs one size and number of channels. Send one "
                "picture, or those that are alike"
            )
    values = np.stack([frame for _, frame in frames])
    values = values.squeeze(tuple(k for k in (0, 3) if values.shape[k] == 1))
    # The marks have been applied to whole pixels, and a 0 in one channel is only a colour.
    array = array_of(values, replace(reading.with_fields({"missing": None}), notes=[]))
    if not reading.facts["gaps"]:
        reading.notes.append(
            "No pixel is transparent. If a value such as 0 marks gaps, give it as `missing`."
        )
    return Pictures(array.values, array.values, files=files, marks=marks)


def _file(name: str, data: bytes, tally: Tally) -> PictureFile:
    if data.startswith(png.SIGNATURE):
        return PictureFile(name, "png", data, png.read_png(data, tally))
    if data.startswith(tiff.SIGNATURES):
        return PictureFile(name, "tiff", data, tiff.read_tiff(data, tally))
    raise refusal(f"it is {JPEG}" if data.startswith(b"\xff\xd8") else "it is no PNG or TIFF. Save it as one")
