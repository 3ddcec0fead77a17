"""min ‖Z‖_* subject to A vec(Z) = y, for a wide matrix, by Douglas-Rachford splitting."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count
from math import sqrt

import numpy as np

from benchmarks.paper.sensing import Sensing
from trecs_core.base.arrays import Floats

# A relative duality gap this small leaves an error far below the bar for success.
_GAP = 1e-6
# Any positive threshold converges. The quickest is about this share of the first iterate's typical
# singular value, times the cells per measurement.
_THRESHOLD = 0.2
_RELAXATION = 1.6
# The bounds cost more than a step on samples does.
_STEPS_PER_CHECK = 5


@dataclass(frozen=True, eq=False)
class Iterate:
    """A matrix that meets the measurements, its nuclear norm, and a lower bound on that of any other."""

    matrix: Floats
    norm: float
    bound: float

    @property
    def is_optimal(self) -> bool:
        return self.norm - self.bound <= _GAP * self.norm


def iterates(sensing: Sensing, values: Floats) -> Iterator[Iterate]:
    """Ever better answers, ending with one that the duality gap shows to be optimal."""
    feasible = sensing.shortest(values)
    typical = float(np.linalg.norm(feasible)) / sqrt(len(feasible))
    threshold = _THRESHOLD * typical * feasible.size / len(values)
    state = np.zeros_like(feasible)
    for step in count():
        correction = feasible - state
        if step % _STEPS_PER_CHECK == 0:
            yield (latest := Iterate(feasible, nuclear_norm(feasible), _bound(feasible, correction)))
            if latest.is_optimal:
                return
        state += _RELAXATION * (_shrunk(feasible + correction, threshold) - feasible)
        feasible = state + sensing.shortest(values - sensing.measure(state))


def nuclear_norm(matrix: Floats) -> float:
    return float(np.linalg.svd(matrix.T, compute_uv=False).sum())


def _bound(feasible: Floats, dual: Floats) -> float:
    """`dual` is in the range of Aᵀ, so ⟨dual, Z⟩ is the same for each feasible Z, and ≤ ‖dual‖₂ ‖Z‖_*."""
    largest = sqrt(np.linalg.eigvalsh(dual @ dual.T)[-1])
    return float(np.vdot(dual, feasible)) / largest if largest else 0.0


def _shrunk(matrix: Floats, threshold: float) -> Floats:
    """With each singular value lowered by `threshold`, through the small Gram matrix."""
    squares, vectors = np.linalg.eigh(matrix @ matrix.T)
    kept = 1 - threshold / np.sqrt(np.maximum(squares, threshold**2))
    return (vectors * kept) @ vectors.T @ matrix
