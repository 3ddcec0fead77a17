"""What every method in the registry promises."""

import numpy as np
import pytest

from tests.support.planting import dense, error_of, fibres, plant, with_noise
from trecs_core import recover
from trecs_core.admission.checking import checked_request
from trecs_core.goals.components.fitting.restarts import METHODS
from trecs_core.goals.components.methods.base import Start
from trecs_core.problem.pooling import pooled
from trecs_core.solvers.run import Run

TENSOR = plant((8, 9, 10), 2)
NOISY = with_noise(dense(TENSOR), 0.02)


def noisy_for(name):
    return with_noise(fibres(TENSOR, 8), 0.002) if name == "fibres" else NOISY


@pytest.mark.parametrize("name", METHODS)
def test_one_start_finds_the_tensor_and_repeats_with_its_seed(name):
    request = checked_request(TENSOR.shape, noisy_for(name), rank=2, method=name)
    problem = pooled(request)
    first, again = (
        METHODS[name](problem, request.options, Run(3)).fit(2, Start(name, name), 50) for _ in "ab"
    )
    assert (first.method, first.problem) == (name, problem)
    assert error_of(np.ldexp(first.model.weights, problem.exponent), first.model.factors, TENSOR) < 0.02
    assert np.array_equal(first.model.weights, again.model.weights)


@pytest.mark.parametrize("name", sorted({*METHODS, "bayesian"} - {"fibres"}))
def test_the_one_judge_reports_on_every_method(name):
    result = recover(TENSOR.shape, NOISY, rank=2, method=name)
    report, noise = result.report, 0.02 * np.sqrt(np.mean(TENSOR**2))
    assert (report.verdict, report.method, report.steps[-1].method) == ("approximate", name, name)
    assert report.holdout_rmse.model == pytest.approx(noise, rel=0.3)
    assert np.mean(result.predict(np.argwhere(TENSOR)).std) == pytest.approx(noise, rel=0.3)
