"""What can be said of the measurements by counting them."""

import numpy as np

from trecs_core.arrays import Indices
from trecs_core.model import Model
from trecs_core.operators.sampling import Sampling
from trecs_core.problem import Problem

_SAME_VALUE = 1e-13


def random_model(problem: Problem, random: np.random.Generator) -> Model:
    """A generic tensor of rank one."""
    return Model.from_factors([random.uniform(1.0, 2.0, (length, 1)) for length in problem.shape])


def distinct_measurements(problem: Problem, random: np.random.Generator) -> int:
    """The count without repeats. Two measurements are the same if they agree on a random tensor."""
    model = random_model(problem, random)
    values = np.sort(np.concatenate([each.predict(model) for each in problem.contractions]))
    return 1 + int(np.count_nonzero(np.diff(values) > _SAME_VALUE * np.abs(values[1:])))


def repeated_cells(problem: Problem) -> int:
    """How many cells are given more than once within one slice."""
    samplings = [each.operator for each in problem.contractions if isinstance(each.operator, Sampling)]
    counts = (np.unique(each.rows * each.shape[1] + each.cols, return_counts=True)[1] for each in samplings)
    return sum(int(np.count_nonzero(each > 1)) for each in counts)


def starved_indices(problem: Problem, rank: int) -> dict[int, Indices]:
    """By mode, the indices that fewer than `rank` values touch. No solver can fix their rows."""
    counts = [np.zeros(length, dtype=np.int64) for length in problem.shape]
    for each in problem.contractions:
        for vector in each.weighting.vectors:
            counts[vector.mode][vector.rows] += each.operator.count
        for mode in each.modes:
            operator = each.seen_from(mode)
            counts[mode] += (
                np.bincount(operator.rows, minlength=operator.shape[0])
                if isinstance(operator, Sampling)
                else operator.count
            )
    return {mode: np.flatnonzero(count < rank) for mode, count in enumerate(counts) if count.min() < rank}
