"""Fit the factors themselves to all the measurements."""

from trecs_core.fitting.forms import FactorForm
from trecs_core.fitting.marquardt import COLD_RIDGE, marquardt
from trecs_core.fitting.point import Point
from trecs_core.model import Model
from trecs_core.problem import Problem
from trecs_core.run import Run

# From a start with a larger residual than this, a ridge helps past local minima.
_ROUGH = 0.1


def refine(problem: Problem, model: Model, run: Run) -> Model:
    """The local least-squares fit near `model`."""
    if model.rank == 0:
        return model
    form = FactorForm(problem)
    start = Point(form, form.table(model))
    if start.residual > _ROUGH:
        start = marquardt(start, run, min(start.residual**2, COLD_RIDGE))
    # Slices tie a component's size down only where they cross, so any ridge left in would shrink it.
    return form.model(marquardt(start, run).table)
