"""What every operator promises, held against its explicit matrix."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from trecs_core.measurements.operators.factored import Factored
from trecs_core.measurements.operators.matrices import Matrices
from trecs_core.measurements.operators.sampling import Sampling
from trecs_core.measurements.operators.stack import stacked

RANDOM = np.random.default_rng(0)
ROWS, COLS = RANDOM.integers(5, size=40), RANDOM.integers(7, size=40)
CELLS = np.eye(35)[ROWS * 7 + COLS].reshape(40, 5, 7)
GAUSSIAN = RANDOM.normal(size=(40, 5, 7))
LEFT, RIGHT = RANDOM.normal(size=(6, 5)) * [1, 0, 1, 1, 1], RANDOM.normal(size=(6, 7))
OPERATORS = {
    "sampling": (Sampling((5, 7), ROWS, COLS), CELLS),
    "matrices": (Matrices(GAUSSIAN), GAUSSIAN),
    "rank_one": (Factored.row_by_row(LEFT, RIGHT), np.einsum("ip,iq->ipq", LEFT, RIGHT)),
    "sketch": (Factored.all_pairs(LEFT, RIGHT[:4]), np.kron(LEFT, RIGHT[:4]).reshape(24, 5, 7)),
}
OPERATORS["stack"] = (
    stacked([each for each, _ in OPERATORS.values()]),
    np.vstack([a for _, a in OPERATORS.values()]),
)
OPERATORS |= {f"{name}.T": (each.transposed, a.swapaxes(1, 2)) for name, (each, a) in OPERATORS.items()}
OPERATORS |= {
    f"{name}×2": (each.joined([each, each]), np.vstack([a, a])) for name, (each, a) in OPERATORS.items()
}

pytestmark = pytest.mark.parametrize(("operator", "matrices"), OPERATORS.values(), ids=OPERATORS)


def arguments(operator):
    random = np.random.default_rng(1)
    return *(random.normal(size=(length, 3)) for length in operator.shape), random.normal(size=operator.count)


def test_forward(operator, matrices):
    left, right, _ = arguments(operator)
    by_component = np.einsum("ipq,pl,ql->il", matrices, left, right)
    assert_allclose(operator.components(left, right), by_component)
    assert_allclose(operator.apply(left, right), by_component.sum(axis=1))
    assert_allclose(operator.forward(left @ right.T), by_component.sum(axis=1))
    assert_allclose(operator.as_matrix() @ (left @ right.T).ravel(), by_component.sum(axis=1))


def test_adjoint_passes_the_dot_test(operator, matrices):
    left, right, values = arguments(operator)
    expected = values @ np.einsum("ipq,pl,ql->i", matrices, left, right)
    assert np.vdot(operator.adjoint(values) @ right, left) == pytest.approx(expected)
    assert np.vdot(operator.adjoint_times(values, right), left) == pytest.approx(expected)


def test_row_grams(operator, matrices):
    left, right, weights = arguments(operator)
    grams, by_left = np.zeros((len(left), 3, 3)), matrices @ right
    operator.add_row_grams(right, weights, grams)
    assert_allclose(grams, np.einsum("i,ipa,ipb->pab", weights**2, by_left, by_left))


def test_design_overlaps_and_touches(operator, matrices):
    _, right, counts = arguments(operator)
    flat = matrices.reshape(operator.count, -1)
    assert_allclose(operator.design(right).over_all(operator.shape[0]), matrices @ right, atol=1e-12)
    assert_allclose(operator.overlaps(), flat @ flat.T, atol=1e-12)
    assert_allclose(operator.touches(counts), counts @ (np.abs(matrices).sum(axis=2) > 0), atol=1e-12)


def test_linearised(operator, matrices):
    left, right, values = arguments(operator)
    at, steps = operator.at((left, right)), (np.sin(left), np.cos(right))
    by_left, by_right = matrices @ right, matrices.mT @ left
    change = np.einsum("ipl,pl->i", by_left, steps[0]) + np.einsum("iql,ql->i", by_right, steps[1])
    assert_allclose(at.values(), np.einsum("ipl,pl->i", by_left, left))
    assert_allclose(at.change(steps), change)
    for found, expected in zip(at.normal_times(values**2, steps), (by_left, by_right), strict=True):
        assert_allclose(found, np.tensordot(values**2 * change, expected, 1), atol=1e-9)
