"""What every loss promises."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.support.planting import measure, plant, scatter
from trecs_core.admission.checking import checked_request
from trecs_core.base.loss import Cauchy, Loss
from trecs_core.problem.pooling import pooled
from trecs_core.problem.reweighting import Reweighting
from trecs_core.results.model import Model

LOSSES = [kind() for kind in Loss.__subclasses__()]
MISFITS, OBSERVED = np.random.default_rng(0).uniform([-4, 5], [4, 9], (50, 2)).T


@pytest.mark.parametrize("loss", LOSSES, ids=lambda each: type(each).__name__)
class TestEveryLoss:
    def test_it_is_least_at_no_misfit(self, loss):
        assert (loss.value(MISFITS, OBSERVED) > 0).all()
        assert not loss.value(0 * MISFITS, OBSERVED).any()

    def test_the_gradient_is_that_of_the_value(self, loss):
        slopes = (loss.value(MISFITS + 1e-6, OBSERVED) - loss.value(MISFITS - 1e-6, OBSERVED)) / 2e-6
        assert_allclose(loss.gradient(MISFITS, OBSERVED), slopes, atol=1e-7)

    def test_the_curvature_at_no_misfit_is_the_second_derivative(self, loss):
        second = loss.gradient(np.full(50, 1e-7), OBSERVED) / 1e-7
        assert_allclose(loss.curvature(np.zeros(50), OBSERVED), second, rtol=1e-5)

    def test_the_reweighted_problem_has_its_slope(self, loss):
        tensor, random = np.abs(plant((5, 6, 7), 2)), np.random.default_rng(1)
        problem = pooled(checked_request(tensor.shape, measure(tensor, "slice", 0.5) + scatter(tensor, 60)))
        problem = replace(problem, loss=loss).restricted(random.random(problem.count) < 0.8)
        factors = [random.random((length, 2)) for length in tensor.shape]
        below, at, above = (Model(np.array([0.5 + step, 0.2]), factors) for step in (-1e-6, 0, 1e-6))
        reweighting = Reweighting(problem, problem.misfits(at))
        squares = reweighting.least_squares()

        def half_the_squares(model):
            return np.sum(np.concatenate(squares.misfits(model)) ** 2) / 2

        change = reweighting.value(problem.misfits(above)) - reweighting.value(problem.misfits(below))
        assert change == pytest.approx(half_the_squares(above) - half_the_squares(below), rel=1e-5)


def test_the_cauchy_loss_gives_a_gross_outlier_next_to_no_weight():
    assert Cauchy().at_scale(2.0).curvature(np.array([4.8, 4800.0]), OBSERVED[:2]) == pytest.approx(
        [0.5, 1e-6], rel=1e-3
    )
