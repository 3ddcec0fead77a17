"""The whole tensor as the page offers it: with its labels, if it has any."""

from io import BytesIO
from math import prod
from typing import Any

import numpy as np
from fastapi import HTTPException

from trecs_core import Result
from trecs_service.outputs.exports import label_arrays


def whole_tensor(result: Result, most_bytes: int) -> tuple[memoryview, str]:
    """The file and its ending."""
    if (size := 8 * prod(result.model.shape)) > most_bytes:
        raise HTTPException(
            413,
            f"The tensor takes {size / 1e6:,.0f} MB, and the limit is {most_bytes / 1e6:,.0f} MB. "
            "Download a slice, or the factors, which give every cell.",
        )
    file, tensor = BytesIO(), result.model.to_tensor()
    labels: dict[str, Any] = label_arrays(result)
    if labels:
        np.savez(file, tensor=tensor, **labels)
    else:
        np.save(file, tensor)
    return file.getbuffer(), "npz" if labels else "npy"
