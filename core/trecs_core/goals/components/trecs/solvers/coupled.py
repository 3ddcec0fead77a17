"""All contractions at once, as Z = S_p C S_qᵀ with one basis per mode and a full core each.

Sharing the bases leaves hardly more unknowns than the tensor has, and the full cores leave far fewer
bad local minima than fitting the factors directly.
"""

import numpy as np

from trecs_core.base.arrays import Floats
from trecs_core.goals.components.fit import Stop
from trecs_core.goals.components.trecs.settings import TRECS
from trecs_core.goals.components.trecs.solvers.alternating import Subspaces
from trecs_core.goals.components.trecs.solvers.base import LowRank, MatrixSolver, standardised
from trecs_core.problem.contractions import kept_modes, separates_rows
from trecs_core.solvers.algebra.subspaces import leading_subspaces
from trecs_core.solvers.effort import FULL_STEPS
from trecs_core.solvers.gauss_newton.forms import CoupledForm
from trecs_core.solvers.gauss_newton.marquardt import QUICKLY, SLOWLY, marquardt
from trecs_core.solvers.gauss_newton.normal_equations import solves_directly
from trecs_core.solvers.gauss_newton.point import Point
from trecs_core.solvers.gauss_newton.settings import MARQUARDT


class Solver(MatrixSolver):
    def solve(self, rank: int, start: int, steps: int) -> tuple[list[LowRank], Stop]:
        problem, scales = standardised(self.problem)
        form = CoupledForm(problem)
        bases = leading_subspaces(problem, kept_modes(problem), rank, self.run.random)
        rows = sum(problem.shape[mode] for mode in kept_modes(problem)) + rank * len(problem.contractions)
        is_large, per_unknown = not solves_directly(problem, rows, rank), problem.count / (rows * rank)
        can_alternate = separates_rows(problem) and problem.loss.is_quadratic
        # The first start alternates where it can. Of the cold starts, all but the first are shaken.
        cold = start - (can_alternate and (is_large or per_unknown >= TRECS.well_sampled))
        fit = Subspaces.spanned_by(problem, self._shaken(bases) if cold > 0 else bases)
        is_settled = cold >= 0 or fit.alternate(self.run, FULL_STEPS, TRECS.coupled_gain)
        point = _balanced(form, fit)
        if cold >= 0:
            cooling = SLOWLY if cold and per_unknown < TRECS.near_the_limit else QUICKLY
            point = marquardt(point, self.run, steps, MARQUARDT.cold_ridge, cooling)
        elif not is_settled:
            point = marquardt(point, self.run, steps, fit.residual**2)
        # A large problem has few bad minima, and a further start is expensive.
        return _contractions(point, scales), "finished" if is_large and is_settled else "local_minimum"

    def _shaken(self, bases: dict[int, Floats]) -> dict[int, Floats]:
        """Bases halfway between the given ones and random ones."""
        noise = {
            k: self.run.random.standard_normal(each.shape) / len(each) ** 0.5 for k, each in bases.items()
        }
        return {mode: np.linalg.qr(basis + noise[mode])[0] for mode, basis in bases.items()}


def _balanced(form: CoupledForm, fit: Subspaces) -> Point:
    """The fit with its size spread evenly over bases and cores, as the ridge would have it."""
    size = (np.mean([np.sum(core**2) / len(core) for core in fit.cores]) or 1.0) ** (1 / 6)
    bases = {mode: basis * size for mode, basis in fit.bases.items()}
    return Point(form, form.table(bases, [core / size**2 for core in fit.cores]))


def _contractions(point: Point, scales: list[float]) -> list[LowRank]:
    bases, cores = point.form.bases(point.table), point.form.cores(point.table)
    return [
        LowRank(bases[each.modes[0]] @ (core.matrix * scale), bases[each.modes[1]])
        for each, core, scale in zip(point.problem.contractions, cores, scales, strict=True)
    ]
