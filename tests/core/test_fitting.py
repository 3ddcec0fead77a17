from itertools import islice

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.support.planting import dense, measure, plant, scatter
from trecs_core.admission.checking import checked_request
from trecs_core.problem.pooling import pooled
from trecs_core.solvers.gauss_newton import normal_equations
from trecs_core.solvers.gauss_newton.forms import CoupledForm, FactorForm
from trecs_core.solvers.gauss_newton.point import Point


@pytest.fixture(params=["coupled", "factors", "symmetric", "slices and cells", "few gaps", "symmetric array"])
def point(request):
    random, symmetric = np.random.default_rng(0), "symmetric" in request.param
    tensor = plant((4, 4, 4, 4) if symmetric else (4, 5, 6, 3), 2)
    given = measure(tensor, "slice", 0.6) + measure(tensor, "projection", 0.4, pairs=[(0, 3)])
    given += measure(tensor, "rank_one", 0.4, pairs=[(0, 3), (1, 3)])
    given[-1]["contraction"] = {"values": random.normal(size=tensor.shape[0] * tensor.shape[2])}
    if request.param == "coupled":
        problem = pooled(checked_request(tensor.shape, given))
        rows = sum(tensor.shape) + 2 * len(problem.contractions)
        return Point(CoupledForm(problem), random.normal(size=(rows, 2)))
    given = (measure(tensor, "slice", 0.6) if request.param == "slices and cells" else given) + scatter(
        tensor, 30
    )
    if request.param in ("few gaps", "symmetric array"):
        given = dense(np.where(random.random(tensor.shape) < 0.2, np.nan, tensor))
    problem = pooled(checked_request(tensor.shape, given, symmetric=symmetric))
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
    assert_allclose(point.slopes.ravel(), expected, atol=1e-6)
    assert point.cost == pytest.approx(np.sum(np.concatenate(point.misfits) ** 2))


@pytest.mark.parametrize("is_bounded", [False, True])
@pytest.mark.parametrize("direct", [True, False])
def test_normal_equations(point, direct, is_bounded, monkeypatch):
    monkeypatch.setattr(normal_equations, "solves_directly", lambda *_: direct)
    jacobian, target = by_differences(point), np.random.default_rng(1).normal(size=point.table.shape)
    free = target > (-0.5 if is_bounded else -np.inf)
    jacobian, normal = jacobian * free.ravel(), normal_equations.NormalEquations.at(point)
    expected = np.linalg.solve(jacobian.T @ jacobian + 0.5 * np.eye(target.size), (target * free).ravel())
    *_, (solution, _) = islice(normal.iterates(0.5, target, free if is_bounded else None), 150)
    assert_allclose(solution.ravel(), expected, atol=1e-6)
