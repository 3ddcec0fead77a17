"""Problems with a known rank: planted tensors, and a sensor's."""

from math import prod
from pathlib import Path

import numpy as np

from benchmarks import masks, traffic
from benchmarks.peers.problem import Cells, Indices, Problem
from trecs_core.planning.planted import gaussian_model

_SCORED_CELLS = 2000
_SENSOR_RANK = 30  # that of the published figures for Hangzhou


def four_slices(length: int, rank: int, share: float, seed: int) -> Problem:
    """A share of the cells of two slices along the first mode, and of two along the last."""
    random, cells = np.random.default_rng(seed), np.argwhere(np.ones((length,) * 3))
    inside = cells[(cells[:, 0] < 2) | (cells[:, 2] < 2)]
    return _planted((length,) * 3, rank, inside[random.random(len(inside)) < share], seed)


def scattered(length: int, rank: int, share: float, seed: int) -> Problem:
    is_known = np.random.default_rng(seed).random((length,) * 3) < share
    return _planted(is_known.shape, rank, np.argwhere(is_known), seed)


def sensor(file: Path, hidden: float, seed: int) -> Problem:
    tensor = traffic.load(file)
    is_hidden, is_known = masks.hidden(tensor.shape, "cells", hidden), ~np.isnan(tensor)
    parts = is_known & ~is_hidden, is_known & is_hidden
    known, scored = (Cells(np.argwhere(mask), tensor[mask]) for mask in parts)
    return Problem(tensor.shape, known, scored, _SENSOR_RANK, seed)


def _planted(shape: tuple[int, ...], rank: int, known: Indices, seed: int) -> Problem:
    """Gaussian factors. It is scored on cells from all over the tensor."""
    random = np.random.default_rng([seed, 1])
    model = gaussian_model(shape, rank, random)
    scored = np.column_stack(np.unravel_index(random.integers(prod(shape), size=_SCORED_CELLS), shape))
    given, hidden = (Cells(indices, model.values_at(indices)) for indices in (known, scored))
    return Problem(shape, given, hidden, rank, seed, is_exact=True)
