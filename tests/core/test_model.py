import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support.planting import full
from trecs_core import InputError, Model


def random_parts(shape, rank, seed=0):
    random = np.random.default_rng(seed)
    return random.normal(size=rank), [random.normal(size=(length, rank)) for length in shape]


@given(shape=st.lists(st.integers(1, 5), min_size=3, max_size=5), rank=st.integers(1, 4))
def test_standard_form_keeps_the_tensor(shape, rank):
    weights, factors = random_parts(shape, rank)
    model = Model.from_factors(factors, weights)
    np.testing.assert_allclose(model.to_tensor(), full(weights, factors), atol=1e-12)
    assert model.weights.tolist() == sorted(np.abs(model.weights), reverse=True)
    assert all(np.allclose(np.linalg.norm(factor, axis=0), 1) for factor in model.factors)
    assert all((factor.max(axis=0) > -factor.min(axis=0)).all() for factor in model.factors[:-1])


@pytest.mark.parametrize("nudge", [1.0, 1e-11])
def test_distance_resolves_tiny_differences(nudge):
    weights, factors = random_parts((5, 6, 7), 3)
    moved = [factors[0] + nudge, *factors[1:]]
    distance = Model.from_factors(factors, weights).distance(Model.from_factors(moved, weights))
    assert distance == pytest.approx(
        np.linalg.norm(full(weights, factors) - full(weights, moved)), rel=1e-3, abs=0
    )


def test_values_at():
    weights, factors = random_parts((5, 6, 7), 3)
    model = Model.from_factors(factors, weights)
    assert model.values_at([[4, 0, 6]]) == pytest.approx([full(weights, factors)[4, 0, 6]])
    with pytest.raises(InputError, match="/indices/0/1"):
        model.values_at([[0, -1, 0]])
