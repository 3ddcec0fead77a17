from itertools import islice

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.support.planting import measure, plant, scatter
from trecs_core.fitting import normal_equations
from trecs_core.fitting.forms import CoupledForm, FactorForm
from trecs_core.fitting.point import Point
from trecs_core.problem.pooling import pooled
from trecs_core.request.checking import checked_request


@pytest.fixture(params=["coupled", "factors", "symmetric"])
def point(request):
    random, symmetric = np.random.default_rng(0), request.param == "symmetric"
    tensor = plant((4, 4, 4, 4) if symmetric else (4, 5, 6, 3), 2)
    given = measure(tensor, "slice", 0.6) + measure(tensor, "projection", 0.4, pairs=[(0, 3)])
    given += measure(tensor, "rank_one", 0.4, pairs=[(0, 3), (1, 3)])
    given[-1]["contraction"] = {"values": random.normal(size=tensor.shape[0] * tensor.shape[2])}
    if request.param == "coupled":
        problem = pooled(checked_request(tensor.shape, given))
        rows = sum(tensor.shape) + 2 * len(problem.contractions)
        return Point(CoupledForm(problem), random.normal(size=(rows, 2)))
    problem = pooled(checked_request(tensor.shape, given + scatter(tensor, 30), symmetric=symmetric))
    form = FactorForm(problem, signs=np.array([1.0, -1.0]))
    return Point(form, random.normal(size=(4 if symmetric else sum(tensor.shape), 2)))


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
