"""Downloading the completed tensor, or a part of it."""

from io import BytesIO
from math import prod
from typing import Annotated

import numpy as np
from fastapi import APIRouter, HTTPException, Query, Response
from numpy.lib.format import header_data_from_array_1_0, write_array_header_1_0
from pydantic import BaseModel, ConfigDict, Field

from trecs_core import InputError, Model
from trecs_core.base.checks import outside
from trecs_service.http.context import Shared
from trecs_service.http.problems import documented
from trecs_service.routes import BYTES, OCTETS, attachment, operation_id

router = APIRouter(tags=["jobs"], generate_unique_id_function=operation_id)

_POINTER = "/query/at"


class _Part(BaseModel):
    model_config = ConfigDict(extra="forbid")

    at: str | None = Field(
        None, max_length=1000, description="Per mode an index, or `:` for all of them, as in `:,:,3`."
    )


@router.get(
    "/v1/jobs/{id}/tensor",
    response_class=Response,
    responses={200: BYTES, **documented(404, 409, 413, 422, 503)},
)
def get_tensor(id: str, context: Shared, query: Annotated[_Part, Query()]) -> Response:
    """The cells that λ and the factors give, as a NumPy `.npy` file of doubles."""
    model, limit = context.result(id).model, context.settings.max_tensor_bytes
    part = model if query.at is None else _part(model, query.at)
    if (size := 8 * prod(part.shape)) > limit:
        example = ",".join([":"] + ["0"] * (len(model.shape) - 1))
        raise HTTPException(
            413,
            f"That is {size:,} bytes, and the limit is {limit:,} (TRECS_MAX_TENSOR_BYTES). Ask for a part, "
            f"as in at={example}, or download λ and the factors from /result.",
        )
    data = _as_npy(part.to_tensor() if part.factors else np.array(part.weights.sum()))
    return attachment(data, OCTETS, f"{id}.npy")


def _as_npy(array: np.ndarray) -> memoryview:
    """As `np.save` writes it. That would hold the interpreter's lock for as long as the copying takes."""
    header = BytesIO()
    write_array_header_1_0(header, header_data_from_array_1_0(array) | {"fortran_order": False})
    return np.concatenate([np.frombuffer(header.getvalue(), np.uint8), array.ravel().view(np.uint8)]).data


def _part(model: Model, at: str) -> Model:
    """The model over the modes that are left free."""
    entries, weights, free = [entry.strip() for entry in at.split(",")], model.weights, []
    if len(entries) != len(model.shape):
        raise InputError.at(
            _POINTER, f"has {len(entries)} entries, but the tensor has {len(model.shape)} modes"
        )
    for mode, (entry, factor) in enumerate(zip(entries, model.factors, strict=True)):
        if entry == ":":
            free.append(factor)
        elif not entry.isdecimal():
            raise InputError.at(_POINTER, f"needs an index from 0, or a colon, for mode {mode}, as in :,:,3")
        elif (index := int(entry)) >= len(factor):
            raise InputError.at(_POINTER, outside(index, mode, model.shape, index == len(factor)))
        else:
            weights = weights * factor[index]
    return Model(weights, free)
