"""Fit the factors themselves to all the measurements."""

from trecs_core.fitting.forms import FactorForm
from trecs_core.fitting.marquardt import COLD_RIDGE, marquardt
from trecs_core.fitting.point import Point
from trecs_core.model import Model
from trecs_core.problem import Problem
from trecs_core.run import Run


def refine(problem: Problem, model: Model, run: Run) -> Model:
    """The local least-squares fit near `model`."""
    if model.rank == 0:
        return model
    form = FactorForm(problem)
    start = Point(form, form.table(model))
    return form.model(marquardt(start, run, min(start.residual**2, COLD_RIDGE)).table)
