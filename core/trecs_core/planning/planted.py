"""Tensors with a known answer, and measurements of them, for the demo, the examples and the benchmarks."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from trecs_core.base.arrays import Pair, Shape
from trecs_core.measurements import Measurement, Projection, Slice
from trecs_core.measurements.mode_graph import CONTRACTIONS_PER_PAIR
from trecs_core.results.model import Model


def gaussian_model(shape: Shape, rank: int, random: np.random.Generator) -> Model:
    """A tensor whose factors have independent standard normal entries."""
    return Model.from_factors([random.standard_normal((length, rank)) for length in shape])


def sample_slices(model: Model, count: int, random: np.random.Generator) -> list[Measurement]:
    """`count` different cells of each of two slices, for each pair of neighbouring modes."""
    shape, slices = model.shape, list[Measurement]()
    for p, q in pairwise(range(len(shape))):
        for fixed in range(CONTRACTIONS_PER_PAIR):
            rows, cols = np.divmod(random.choice(shape[p] * shape[q], count, replace=False), shape[q])
            cells = np.full((count, len(shape)), fixed)
            cells[:, p], cells[:, q] = rows, cols
            at = [None if mode in (p, q) else fixed for mode in range(len(shape))]
            slices.append(Slice(at=at, rows=rows, cols=cols, values=model.values_at(cells)))
    return slices


def projection_of(model: Model, pair: Pair, contraction_seed: int, seed: int, count: int) -> Projection:
    p, q = pair
    blank = Projection(modes=pair, contraction={"seed": contraction_seed}, seed=seed, values=np.zeros(count))
    diagonal = model.weights * blank.weighting(model.shape).diagonal(model.factors)
    values = blank.operator(model.shape).apply(model.factors[p] * diagonal, model.factors[q])
    return replace(blank, values=values)


def as_json(measurements: Sequence[Measurement]) -> list[dict[str, Any]]:
    """The measurements as a request body has them."""
    return [
        {name: np.asarray(value).tolist() for name, value in each.as_dict().items() if value is not None}
        for each in measurements
    ]
