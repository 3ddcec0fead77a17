"""What can be said of the measurements by counting them."""

import numpy as np

from trecs_core.base.arrays import Indices
from trecs_core.measurements.operators.sampling import Sampling
from trecs_core.problem.coverage import is_complete
from trecs_core.problem.problem import Problem
from trecs_core.problem.terms.parallel import map_terms
from trecs_core.results.model import Model

_SAME_VALUE = 1e-13


def random_model(problem: Problem, random: np.random.Generator) -> Model:
    """A generic tensor of rank one."""
    factors = [random.uniform(1.0, 2.0, (length, 1)) for length in problem.shape]
    return Model.from_factors([factors[0]] * len(factors) if problem.symmetric else factors)


def distinct_measurements(problem: Problem, enough: int, random: np.random.Generator) -> int:
    """The count without repeats, and without sums that follow from others, at least as far as `enough`.

    Two measurements are the same if they agree on a random tensor.
    """
    if problem.is_cells and not (problem.symmetric or len(problem.all_cells.operator.repeats)):
        return problem.count
    model = random_model(problem, random)
    terms = problem.terms
    values = np.sort(
        np.concatenate(map_terms(problem.terms, lambda at: terms[at].predict(model)[terms[at].is_used], 1))
    )
    distinct = 1 + int(np.count_nonzero(np.diff(values) > _SAME_VALUE * np.abs(values[1:])))
    if (sums := problem.sums) is None or not len(kept := np.flatnonzero(sums.is_used)):
        return distinct
    return min(distinct, problem.count - len(kept) + sums.operator.independent(kept, enough))


def is_blind_to_level(problem: Problem) -> bool:
    """Whether adding a constant to every cell would change no value, as with differences."""
    constant = Model(np.ones(1), [np.ones((length, 1)) for length in problem.shape])
    return all(np.abs(term.weights * term.predict(constant)).max() < _SAME_VALUE for term in problem.terms)


def repeated_cells(problem: Problem) -> int:
    """How many cells are given more than once, within one slice or as single cells."""
    samplings = [each.operator for each in problem.contractions if isinstance(each.operator, Sampling)]
    counts = [np.unique(each.rows * each.shape[1] + each.cols, return_counts=True)[1] for each in samplings]
    if problem.cells is not None:
        counts.append(problem.cells.operator.repeats)
    return sum(int(np.count_nonzero(each > 1)) for each in counts)


def are_enough(problem: Problem, rank: int) -> bool:
    """Whether the values outnumber the unknowns of this rank, in all and at every index."""
    return is_complete(problem) or not (
        problem.count <= problem.freedom(rank) or starved_indices(problem, rank)
    )


def starved_indices(problem: Problem, needed: int) -> dict[int, Indices]:
    """By mode, the indices that fewer than `needed` values touch. No solver can fix their rows."""
    counts = [np.zeros(length) for length in problem.shape]
    for term in problem.terms:
        term.add_by_index(counts)
    if problem.symmetric:
        counts = [np.sum(counts, axis=0)]
    return {mode: np.flatnonzero(count < needed) for mode, count in enumerate(counts) if count.min() < needed}
