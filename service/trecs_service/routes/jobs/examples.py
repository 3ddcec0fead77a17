"""Request bodies for the API docs. They are computed, so they are always true measurements."""

from dataclasses import replace
from typing import Any

import numpy as np

from trecs_core import Model, Slice
from trecs_core.measurements import Measurement
from trecs_core.planning.planted import as_json, projection_of

# Small whole numbers, so that a reader can check the answer by hand.
_FACTORS = (
    [[1, 2], [2, -1], [3, 1], [1, -2], [2, 3]],
    [[2, 1], [1, -1], [1, 3], [3, -2], [-1, 2]],
    [[1, 3], [2, -1], [3, 1], [-2, 1], [4, 2]],
)
_DECIMALS = 10  # within rounding for the verdict, yet the same on every machine


def _slices() -> list[Measurement]:
    tensor = np.einsum("il,jl,kl->ijk", *_FACTORS)
    rows, cols = np.nonzero(1 - np.eye(5, dtype=int))
    places = [(None, None, 0), (None, None, 1), (0, None, None), (1, None, None)]
    return [
        Slice(
            at=at,
            rows=rows,
            cols=cols,
            values=tensor[tuple(slice(None) if i is None else i for i in at)][rows, cols],
        )
        for at in places
    ]


def _projections() -> list[Measurement]:
    model, pairs = Model.from_factors(_FACTORS), [(0, 1), (0, 1), (1, 2), (1, 2)]
    exact = [projection_of(model, pair, 11 + i, seed=1 + i, count=20) for i, pair in enumerate(pairs)]
    return [replace(each, values=np.round(np.asarray(each.values), _DECIMALS)) for each in exact]


def _example(summary: str, measurements: list[Measurement]) -> dict[str, Any]:
    return {
        "summary": summary,
        "value": {"shape": [5, 5, 5], "rank": 2, "measurements": as_json(measurements)},
    }


def submission_examples() -> dict[str, dict[str, Any]]:
    return {
        "slices": _example("Samples of four slices of a 5 × 5 × 5 tensor of rank 2", _slices()),
        "projections": _example(
            "Gaussian projections of four contractions of the same tensor", _projections()
        ),
    }
