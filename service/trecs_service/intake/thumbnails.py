"""A small copy of a picture, which any browser can show."""

from base64 import b64encode
from io import BytesIO

import numpy as np

from trecs_service.formats.arrays.pictures import Pictures

_LONGEST_SIDE = 640


def thumbnail_of(found: Pictures) -> str:
    """The first picture as a PNG in base64, with its gaps transparent. Deep ones are stretched to 8 bits."""
    from PIL import Image

    height, width, channels = found.frame_shape
    step, first = -(-max(height, width) // _LONGEST_SIDE), found.files[0].pictures[0]
    values = found.values.reshape(-1, height, width, channels)[0, ::step, ::step]
    values = values[..., :3] if channels >= 3 else values[..., :1]
    is_known = ~np.isnan(values).any(axis=2)
    if first.palette is None and (first.bits != 8 or first.samples.dtype.kind != "u") and is_known.any():
        low, high = np.percentile(values[is_known], (1, 99), method="nearest")
        values = 255 * (values - low) / (high - low or 1)
    pixels = np.dstack([np.nan_to_num(values).clip(0, 255).round(), 255 * is_known]).astype(np.uint8)
    Image.fromarray(pixels).save(file := BytesIO(), "PNG")
    return b64encode(file.getvalue()).decode()
