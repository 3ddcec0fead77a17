from itertools import islice

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.support.planting import measure, plant
from trecs_core.fitting import normal_equations
from trecs_core.fitting.forms import CoupledForm, FactorForm
from trecs_core.fitting.point import Point
from trecs_core.problem import Problem
from trecs_core.request import Request


@pytest.fixture(params=[CoupledForm, FactorForm])
def point(request):
    tensor = plant((4, 5, 6, 3), 2)
    given = measure(tensor, "slice", 0.6) + measure(tensor, "projection", 0.4, pairs=[(0, 3)])
    problem = Problem.pooled(tensor.shape, Request.checked(tensor.shape, given).measurements)
    rows = sum(tensor.shape) + (2 * len(given) if request.param is CoupledForm else 0)
    return Point(request.param(problem), np.random.default_rng(0).normal(size=(rows, 2)))


def by_differences(point):
    def misfit(step):
        return np.concatenate(Point(point.form, point.table + step.reshape(point.table.shape)).misfits)

    return np.array([(misfit(step) - misfit(-step)) / 2e-5 for step in 1e-5 * np.eye(point.table.size)]).T


def test_products_with_the_jacobian(point):
    jacobian, step = by_differences(point), np.random.default_rng(1).normal(size=point.table.shape)
    assert_allclose(np.concatenate(point.times(step)), jacobian @ step.ravel(), atol=1e-7)
    expected = jacobian.T @ np.concatenate(point.misfits)
    assert_allclose(point.transposed_times(point.misfits).ravel(), expected, atol=1e-6)


@pytest.mark.parametrize("direct", [True, False])
def test_normal_equations(point, direct, monkeypatch):
    monkeypatch.setattr(normal_equations, "solves_directly", lambda *_: direct)
    jacobian, target = by_differences(point), np.random.default_rng(1).normal(size=point.table.shape)
    expected = np.linalg.solve(jacobian.T @ jacobian + 0.5 * np.eye(target.size), target.ravel())
    *_, (solution, _) = islice(normal_equations.NormalEquations.at(point).iterates(0.5, target), 150)
    assert_allclose(solution.ravel(), expected, atol=1e-6)
