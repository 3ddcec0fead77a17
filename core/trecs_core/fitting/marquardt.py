"""Levenberg-Marquardt with a vanishing ridge.

It minimises ‖misfit‖² + ridge · ‖table‖². Early on the ridge acts like the nuclear norm and steers past
bad local minima. It shrinks with the squared residual, so it is gone when the data are exact, and is
about the size that a Gaussian prior would give when they are noisy.
"""

from dataclasses import dataclass

import numpy as np

from trecs_core.arrays import joint_norm
from trecs_core.fitting.normal_equations import NormalEquations, solves_directly
from trecs_core.fitting.point import Point
from trecs_core.run import Run
from trecs_core.tolerances import CONVERGED

# Ridges and dampings are relative to the mean diagonal of JᵀJ.
COLD_RIDGE = 0.3
_RIDGE_DECAY = 0.85
_RIDGE_PER_SQUARED_RESIDUAL = 1.0
_MIN_DAMPING = 1e-13  # keeps the directions that only rescale columns above rounding
_MAX_DAMPING = 1e6
_MAX_STEPS = 250
_MAX_STEPS_IF_HOPELESS = 5  # a large fit with more unknowns than measurements is not worth polishing
_STALLED = 1e-5  # a step that gains less than this share of the cost ends the fit
_STALLED_PER_SQUARED_RESIDUAL = 0.02  # and a poor fit is not worth as many digits
_FINAL_SHARE = 0.1


@dataclass
class _Damping:
    level: float

    def step(self, point: Point, normal: NormalEquations, ridge: float) -> Point | None:
        """A point of lower cost, or None if there is none to be found."""
        penalty = ridge * normal.mean_diagonal
        downhill = -point.transposed_times(point.misfits) - penalty * point.table
        while self.level < _MAX_DAMPING:
            try:
                step = normal.solve(penalty + self.level * normal.mean_diagonal, downhill)
                trial = Point(point.form, point.table + step)
                if _cost(trial, penalty) < _cost(point, penalty):
                    self.level = max(min(self.level / 3, trial.residual), _MIN_DAMPING)
                    return trial
            except np.linalg.LinAlgError:
                pass
            self.level = max(4 * self.level, ridge / 4, point.residual**2 / 100)
        return None


def marquardt(point: Point, run: Run, ridge: float = 0.0) -> Point:
    """A local minimum near `point`. Start with COLD_RIDGE when the point is only a rough guess.

    With no ridge at the start there is none later: that is plain least squares.
    """
    damping = _Damping(max(ridge, min(point.residual**2, 1e-2), _MIN_DAMPING))
    final_share = _FINAL_SHARE * min(1.0, point.table.size / point.problem.count) if ridge else 0.0
    unknowns = point.table.size
    hopeless = unknowns > point.problem.count and not solves_directly(point.problem, unknowns)
    for _ in range(_MAX_STEPS_IF_HOPELESS if hopeless else _MAX_STEPS):
        if point.residual <= CONVERGED:
            break
        normal = NormalEquations.at(point)
        if not normal.mean_diagonal > 0:
            break
        squared = min(point.residual, 1.0) ** 2
        ridge = max(min(_RIDGE_DECAY * ridge, _RIDGE_PER_SQUARED_RESIDUAL * squared), final_share * squared)
        settled = ridge <= final_share * squared
        if (better := damping.step(point, normal, ridge)) is None:
            if settled:
                break
            damping, ridge = _Damping(ridge), ridge / 2
            continue
        before, after = (_cost(each, ridge * normal.mean_diagonal) for each in (point, better))
        point = better
        run.step(point.residual)
        gain = 1 - after / before
        if settled and gain < _STALLED + _STALLED_PER_SQUARED_RESIDUAL * squared:
            break
        if gain < _STALLED:
            ridge /= 3
    return point


def _cost(point: Point, penalty: float) -> float:
    return joint_norm(point.misfits) ** 2 + penalty * joint_norm([point.table]) ** 2
