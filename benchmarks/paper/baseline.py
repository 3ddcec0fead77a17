"""The paper's baseline: least nuclear norm of the n × n² unfolding, measured all over."""

from functools import lru_cache
from itertools import islice
from math import sqrt
from time import process_time

import numpy as np

from benchmarks.paper.cases import SUCCESS, Cell, Mechanism, Outcome
from benchmarks.paper.nuclear_norm import iterates, nuclear_norm
from benchmarks.paper.sensing import Projections, Samples, Sensing
from trecs_core.base.arrays import Floats

_MAX_ITERATES = 4000


def unfolding(cell: Cell, trial: int, until_optimal: bool = True) -> Outcome:
    """Without `until_optimal` it stops once failure is proved. The time is then not that of a solution."""
    truth = cell.planted(trial).to_tensor().reshape(cell.length, -1)
    sensing = _sensing(cell.mechanism, cell.length, cell.total, trial)
    values, floor = sensing.measure(truth), least_norm_of_a_success(truth, cell.rank)
    started = process_time()
    for latest in islice(iterates(sensing, values), _MAX_ITERATES):
        if latest.norm < floor and not until_optimal:
            break
    seconds = process_time() - started
    squared_error = float(np.mean((latest.matrix - truth) ** 2))
    return Outcome(squared_error, seconds, is_settled=squared_error < SUCCESS or latest.norm < floor)


def least_norm_of_a_success(truth: Floats, rank: int) -> float:
    """A feasible matrix with a nuclear norm below this proves that no optimum is a success.

    With X = U Σ Vᵀ of rank r, every Z has ‖Z‖_* ≥ ⟨U Vᵀ, Z⟩ ≥ ‖X‖_* − √r ‖Z − X‖.
    """
    return nuclear_norm(truth) - sqrt(rank * SUCCESS * truth.size)


@lru_cache(maxsize=1)
def _sensing(mechanism: Mechanism, length: int, total: int, trial: int) -> Sensing:
    """The ranks of one trial share it, as factoring the projections is most of a proof's cost."""
    random, shape = np.random.default_rng([length, total, trial]), (length, length**2)
    if mechanism == "slices":
        return Samples(shape, random.choice(length**3, total, replace=False))
    return Projections(shape, random.standard_normal((total, length**3)))
