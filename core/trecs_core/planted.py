"""Tensors with a known answer, and measurements of them, for the demo and the benchmarks."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from trecs_core.arrays import Pair, Shape
from trecs_core.measurements import Measurement, Projection, Slice
from trecs_core.model import Model
from trecs_core.pairs import CONTRACTIONS_PER_PAIR
from trecs_core.seeds import MAX_SEED


def gaussian_model(shape: Shape, rank: int, random: np.random.Generator) -> Model:
    """A tensor whose factors have independent standard normal entries."""
    return Model.from_factors([random.standard_normal((length, rank)) for length in shape])


def _chain(shape: Shape) -> Sequence[Pair]:
    return list(pairwise(range(len(shape))))


def sample_slices(model: Model, count: int, random: np.random.Generator) -> list[Measurement]:
    """`count` different cells of each of two slices, for each pair of neighbouring modes."""
    shape, slices = model.shape, list[Measurement]()
    for p, q in _chain(shape):
        for fixed in range(CONTRACTIONS_PER_PAIR):
            rows, cols = np.divmod(random.choice(shape[p] * shape[q], count, replace=False), shape[q])
            cells = np.full((count, len(shape)), fixed)
            cells[:, p], cells[:, q] = rows, cols
            at = [None if mode in (p, q) else fixed for mode in range(len(shape))]
            slices.append(Slice(at=at, rows=rows, cols=cols, values=model.values_at(cells)))
    return slices


def project(model: Model, count: int, random: np.random.Generator) -> list[Measurement]:
    """`count` Gaussian projections of each of two contractions, for each pair of neighbouring modes."""
    projections = list[Measurement]()
    for p, q in [*_chain(model.shape)] * CONTRACTIONS_PER_PAIR:
        seed, contraction = random.integers(MAX_SEED, size=2).tolist()
        blank = Projection(modes=(p, q), contraction={"seed": contraction}, seed=seed, values=np.zeros(count))
        diagonal = model.weights * blank.weighting(model.shape).diagonal(model.factors)
        values = blank.operator(model.shape).apply(model.factors[p] * diagonal, model.factors[q])
        projections.append(Projection(modes=(p, q), contraction=blank.contraction, seed=seed, values=values))
    return projections
