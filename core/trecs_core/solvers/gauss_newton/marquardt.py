"""Levenberg-Marquardt with a vanishing ridge (Marquardt, 1963).

It minimises ‖misfit‖² + ridge · ‖table‖². Early on the ridge acts like the nuclear norm and steers past
bad local minima. It shrinks with the squared residual, so it is gone when the data are exact, and is
about the size that a Gaussian prior would give when they are noisy.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from trecs_core.base.arrays import Floats, joint_norm
from trecs_core.base.tolerances import CONVERGED, EXACT
from trecs_core.problem.coverage import is_well_sampled
from trecs_core.problem.reweighting import Reweighting
from trecs_core.solvers.gauss_newton.normal_equations import NormalEquations
from trecs_core.solvers.gauss_newton.point import Point
from trecs_core.solvers.gauss_newton.settings import MARQUARDT
from trecs_core.solvers.run import Run


class Cooling(NamedTuple):
    """How the ridge falls: by `decay` each step, and to under `ceiling` times the squared residual."""

    decay: float
    ceiling: float


# Near the fewest measurements, a slower fall ends in the right minimum several times as often.
QUICKLY, SLOWLY = Cooling(0.85, 1.0), Cooling(0.94, 6.0)


@dataclass
class _Damping:
    level: float

    def step(self, point: Point, normal: NormalEquations, ridge: float) -> Point | None:
        """A point of lower cost, or None if there is none to be found."""
        penalty = ridge * normal.mean_diagonal
        downhill = -point.slopes - penalty * point.table
        while self.level < MARQUARDT.most_damping:
            try:
                shift = penalty + self.level * normal.mean_diagonal
                trial = Point(point.form, _moved(point, normal, shift, downhill))
                if _cost(trial, penalty) < _cost(point, penalty):
                    self.level = max(min(self.level / 3, trial.residual), MARQUARDT.least_damping)
                    return trial
            except np.linalg.LinAlgError:
                pass
            self.level = max(4 * self.level, ridge / 4, point.residual**2 / 100)
        return None


def _moved(point: Point, normal: NormalEquations, shift: float, downhill: Floats) -> Floats:
    if not point.form.is_bounded:
        return point.table + normal.solve(shift, downhill, residual=point.residual)
    free = (point.table > 0) | (downhill > 0)
    table = point.table + normal.solve(shift, downhill, free)
    if (crossing := table < 0).any():
        # These go to zero and stay there, and the others make up for that.
        to_zero = -point.table * crossing
        rest = downhill - point.normal_times(to_zero)
        table = point.table + to_zero + normal.solve(shift, rest, free & ~crossing)
    return np.maximum(table, 0.0)


def marquardt(point: Point, run: Run, steps: int, ridge: float = 0.0, cooling: Cooling = QUICKLY) -> Point:
    """A local minimum near `point`. Start with MARQUARDT.cold_ridge when the point is only a rough guess.

    With no ridge at the start there is none later: that is plain least squares.
    """
    damping = _Damping(max(ridge, min(point.residual**2, 1e-2), MARQUARDT.least_damping))
    final_share = MARQUARDT.final_share * min(1.0, point.table.size / point.problem.count) if ridge else 0.0
    given = point.form
    stalled = _least_gain(point, steps)
    for _ in range(steps):
        if not given.problem.loss.is_quadratic:
            loss = Reweighting(given.problem, Point(given, point.table).misfits)
            point = Point(given.on(loss.least_squares()), point.table)
        if point.residual <= CONVERGED:
            break
        normal = NormalEquations.at(point)
        if not normal.mean_diagonal > 0:
            break
        squared = min(point.residual, 1.0) ** 2
        ridge = max(min(cooling.decay * ridge, cooling.ceiling * squared), final_share * squared)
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
        if point.residual <= EXACT / 2 and gain < MARQUARDT.least_gain_if_exact:
            break
        if settled and gain < (stalled + MARQUARDT.stalled_if_poor * squared) * (1 - squared):
            break
        if gain < MARQUARDT.stalled:
            ridge /= 3
    return point if point.form is given else Point(given, point.table)


def _least_gain(point: Point, steps: int) -> float:
    """The share of the cost that a step must gain for the descent to go on. A brief one asks for more.

    With values to spare, a gain below the noise of one value is no evidence: a spare component makes it by
    growing in the gaps.
    """
    problem, share = point.problem, 1 / max(steps, 1) ** 2
    return max(share, 1 / problem.count) if is_well_sampled(problem, point.table.shape[1]) else share


def _cost(point: Point, penalty: float) -> float:
    return point.cost + penalty * joint_norm([point.table]) ** 2
