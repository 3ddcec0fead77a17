"""All contractions at once, as Z = S_p C S_qᵀ with one basis per mode and a full core each.

Sharing the bases leaves hardly more unknowns than the tensor has, and the full cores leave far fewer
bad local minima than fitting the factors directly.
"""

from collections.abc import Iterator

import numpy as np

from trecs_core.arrays import Floats
from trecs_core.fitting.alternating import Subspaces
from trecs_core.fitting.forms import CoupledForm
from trecs_core.fitting.marquardt import COLD_RIDGE, QUICKLY, SLOWLY, marquardt
from trecs_core.fitting.normal_equations import solves_directly
from trecs_core.fitting.point import Point
from trecs_core.fitting.subspaces import leading_subspaces
from trecs_core.solvers.base import LowRank, MatrixSolver, standardised

# With this many samples per unknown, the cheap alternating sweeps usually get there.
_WELL_SAMPLED = 3.0
_NEAR_THE_LIMIT = 2.0  # and with fewer than this many, a restart is worth taking slowly
_MAX_SWEEPS = 200
_LEAST_GAIN = 0.5  # when ten sweeps no longer halve the residual, Marquardt steps are the better buy
_STARTS_IF_SMALL, _STARTS_IF_LARGE = 8, 1


class Solver(MatrixSolver):
    def attempts(self, rank: int) -> Iterator[list[LowRank]]:
        problem, scales = standardised(self.problem)
        form, bases = CoupledForm(problem), leading_subspaces(problem, problem.modes, rank, self.run.random)
        rows = sum(problem.shape[mode] for mode in problem.modes) + rank * len(problem.contractions)
        small, unknowns = solves_directly(problem, rows, rank), rows * rank
        if (
            problem.separates_rows
            and not problem.soft
            and (not small or problem.count >= _WELL_SAMPLED * unknowns)
        ):
            fit = Subspaces.spanned_by(problem, bases)
            settled = fit.alternate(self.run, _MAX_SWEEPS, _LEAST_GAIN)
            point = _balanced(form, fit)
            yield _contractions(point if settled else marquardt(point, self.run, fit.residual**2), scales)
            if settled and not small:
                return
        for start in range(_STARTS_IF_SMALL if small else _STARTS_IF_LARGE):
            fit = Subspaces.spanned_by(problem, self._shaken(bases) if start else bases)
            cooling = SLOWLY if start and problem.count < _NEAR_THE_LIMIT * unknowns else QUICKLY
            yield _contractions(marquardt(_balanced(form, fit), self.run, COLD_RIDGE, cooling), scales)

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
