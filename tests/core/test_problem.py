"""The hold-out split and its baselines."""

import numpy as np
import pytest

from tests.support.planting import measure, plant, scatter
from trecs_core.admission.checking import checked_request
from trecs_core.problem.pooling import pooled


def test_the_split_parts_the_values_in_nine_tenths_and_one():
    tensor = plant((10, 11, 12), 2)
    problem = pooled(checked_request(tensor.shape, measure(tensor, "rank_one", 0.5) + scatter(tensor, 258)))
    training, held = problem.split
    assert (problem.count, training.count, held.count) == (500, 450, 50)
    assert all(not (a.weights * b.weights).any() for a, b in zip(training.terms, held.terms, strict=True))


def test_biases_alone_fit_a_sum_of_biases():
    random = np.random.default_rng(0)
    truth = 7 + sum(np.ix_(*(random.standard_normal(length) for length in (20, 15, 12))))
    problem = pooled(checked_request(truth.shape, scatter(random.normal(truth, 0.1), 3000)))
    biases, mean = np.ldexp(problem.baseline_rmse, problem.exponent)
    assert (biases, mean) == (pytest.approx(0.1, rel=0.15), pytest.approx(truth.std(), rel=0.15))
