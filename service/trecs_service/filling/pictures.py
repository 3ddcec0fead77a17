"""Pictures with their gaps filled, in their own format and depth."""

from io import BytesIO
from zipfile import ZipFile, ZipInfo

import numpy as np

from trecs_service.filling.estimates import Filler
from trecs_service.filling.gaps import for_array
from trecs_service.filling.tensors import filled_array, in_batches, put
from trecs_service.formats.arrays.pictures import Pictures
from trecs_service.formats.arrays.png import rewritten_png
from trecs_service.formats.arrays.tiff import rewritten_tiff
from trecs_service.outputs.filled import PNG, TIFF, ZIP, Filled

_WRITERS = {"png": (rewritten_png, PNG), "tiff": (rewritten_tiff, TIFF)}


def filled_pictures(found: Pictures, filler: Filler) -> Filled:
    """Several files come back as a zip. A picture has no place for intervals, so those come as an array's."""
    if filler.with_intervals:
        return filled_array(found, filler)
    batches = in_batches(np.isnan(found.values), for_array(found.values, None, filler))
    [whole], counts = put(found.values.copy(), batches, filler.parts)
    frames, written = iter(whole.reshape(-1, *found.frame_shape)), {}
    for file in found.files:
        rewritten, media_type = _WRITERS[file.format]
        samples = [each.filled(next(frames), found.marks) for each in file.pictures]
        written[file.name] = rewritten(file.data, samples)
    if len(written) == 1:
        return Filled(written.popitem()[1], media_type, *counts)
    with ZipFile(stack := BytesIO(), "w") as archive:
        for name, data in written.items():
            steps = name.replace("\\", "/").split("/")  # so that it unpacks where it is put
            archive.writestr(ZipInfo("/".join(step for step in steps if step.strip("."))), data)
    return Filled(stack.getvalue(), ZIP, *counts)
