"""`symmetric`, `nonnegative`, `robust`, and the rank."""

import numpy as np
import pytest
from tensorly.decomposition import non_negative_parafac

from tests.support.planting import (
    SEPARABLE_KINDS,
    assert_recovers,
    dense,
    error_of,
    full,
    measure,
    plant,
    scatter,
    with_noise,
)
from trecs_core import InputError, recover
from trecs_core.request.solvers import SOLVERS

WEIGHTS = [3.0, -2.0, 1.0]


def symmetric_tensor(order, length=12):
    factor = np.random.default_rng(0).normal(size=(length, 3))
    factor *= np.sign(factor[np.abs(factor).argmax(axis=0), range(3)]) / np.linalg.norm(factor, axis=0)
    return full(WEIGHTS, [factor] * order)


def assert_symmetric(tensor, given, **options):
    result = assert_recovers(tensor, given, symmetric=True, **options)
    assert all(np.array_equal(factor, result.factors[0]) for factor in result.factors)
    np.testing.assert_allclose(result.weights, WEIGHTS)
    assert result.report.degrees_of_freedom == 3 * len(tensor)


@pytest.mark.parametrize("order", [3, 4])
@pytest.mark.parametrize("kind", SEPARABLE_KINDS)
def test_a_symmetric_tensor_from_two_contractions(kind, order):
    tensor = symmetric_tensor(order)
    assert_symmetric(tensor, measure(tensor, kind, 0.45, [(0, 2)]))


@pytest.mark.parametrize("solver", SOLVERS)
def test_symmetric_contractions_may_lie_on_different_pairs(solver):
    tensor = symmetric_tensor(3, 20)
    given = measure(tensor, "rank_one", 0.5, per_pair=1)
    assert_symmetric(tensor, given, rank=3, solver=solver)


@pytest.mark.parametrize("order", [3, 4])
@pytest.mark.parametrize("given", [dense, lambda tensor: scatter(tensor, 400)])
def test_symmetric_cells(given, order):
    tensor = symmetric_tensor(order)
    assert_symmetric(tensor, given(tensor), rank=3)


def test_what_is_not_symmetric():
    tensor = plant((8, 8, 8), 2)
    warnings = recover(tensor.shape, dense(tensor), rank=2, symmetric=True).report.warnings
    assert any("not symmetric" in each.detail for each in warnings)
    with pytest.raises(InputError, match="equal length"):
        recover((8, 8, 9), measure(tensor, "slice", 1), symmetric=True)


def sparse_nonnegative():
    random = np.random.default_rng(0)
    return full(np.ones(3), [random.random((n, 3)) * (random.random((n, 3)) > 0.3) for n in (14, 15, 16)])


@pytest.mark.parametrize("given", [dense, lambda t: scatter(t, 900), lambda t: measure(t, "rank_one", 0.5)])
def test_nonnegative(given):
    tensor = sparse_nonnegative()
    exact = assert_recovers(tensor, given(tensor), rank=3, nonnegative=True)
    noisy = with_noise(given(tensor), 0.05)
    bounded = recover(tensor.shape, noisy, rank=3, nonnegative=True)
    free = recover(tensor.shape, noisy, rank=3, method=bounded.report.method)
    assert min(np.vstack([each.weights, *each.factors]).min() for each in (exact, bounded)) == 0
    assert np.vstack(free.factors).min() < 0
    assert error_of(*bounded, tensor) < error_of(*free, tensor)


def test_nonnegative_is_the_best_fit_within_the_bounds():
    tensor = np.random.default_rng(1).normal(sparse_nonnegative(), 0.1)
    weights, (a, b, c) = result = recover(tensor.shape, dense(tensor), rank=3, nonnegative=True)
    gradient = np.einsum("ijk,jl,kl->il", full(*result) - tensor, b * weights, c)
    assert np.abs(gradient[a > 0]).max() < 0.05 * gradient[a == 0].max()
    assert gradient[a == 0].min() > -1e-2


def overlapping_peaks(seed):
    """Noisy, and so alike that the best fit without bounds has components that cancel."""
    random = np.random.default_rng(seed)
    factors = [np.exp(-((np.linspace(0, 1, n)[:, None] - random.random(4)) ** 2) / 0.1) for n in (7, 14, 9)]
    tensor = full(np.ones(4), factors)
    return random.normal(tensor, 0.2 * tensor.std()).clip(0)


def assert_as_close_as_tensorly(tensor, rank):
    result = recover(tensor.shape, dense(tensor), rank=rank, nonnegative=True, smooth=[])
    peer = non_negative_parafac(tensor, rank, n_iter_max=500, init="random", random_state=0)
    assert result.report.rank == rank
    assert np.vstack(result.factors).min() >= 0
    assert error_of(*result, tensor) <= 1.001 * error_of(*peer, tensor)


@pytest.mark.parametrize("seed", range(4))
def test_nonnegative_keeps_its_components(seed):
    assert_as_close_as_tensorly(overlapping_peaks(seed), 4)


@pytest.mark.parametrize("rank", [2, 3, 5])
def test_nonnegative_on_dose_responses(rank, public_data):
    assert_as_close_as_tensorly(np.load(public_data / "awkward/nonneg_dose.npy"), rank)


def test_nonnegative_on_a_negative_tensor():
    tensor = -sparse_nonnegative()
    result = recover(tensor.shape, dense(tensor), rank=2, nonnegative=True)
    assert (result.report.verdict, result.report.residual) == ("approximate", pytest.approx(1))


def with_outliers(measurements, size):
    random, spoiled, places = np.random.default_rng(0), [], []
    for number, each in enumerate(measurements):
        values = np.array(each["values"], float)
        hit = np.flatnonzero((random.random(len(values)) < 0.04) & ~np.isnan(values))
        values[hit] += size * random.choice([-1, 1], len(hit)) * random.uniform(1, 2, len(hit))
        spoiled.append(each | {"values": values})
        places += [(number, position) for position in hit]
    return spoiled, places


def with_gaps(tensor):
    return dense(np.where(np.random.default_rng(1).random(tensor.shape) < 0.7, np.nan, tensor))


@pytest.mark.parametrize(
    ("given", "size", "options"),
    [
        (lambda tensor: measure(tensor, "slice", 0.8), 5, {"rank": 3}),
        (lambda tensor: measure(tensor, "slice", 0.8), 1e9, {}),
        (lambda tensor: measure(tensor, "slice", 0.9), 5, {"rank": 3, "solver": "altmin"}),
        (lambda tensor: measure(tensor, "sketch", 0.7), 100, {"rank": 3}),
        (lambda tensor: scatter(tensor, 1200), 5, {"rank": 3}),
        (with_gaps, 0.01, {"rank": 3}),
        (dense, 100, {}),
    ],
)
def test_outliers_are_left_out_and_listed(given, size, options):
    tensor = plant((16, 17, 18), 3)
    spoiled, places = with_outliers(given(tensor), size)
    result = assert_recovers(tensor, spoiled, robust=True, **options)
    assert [(each.measurement, each.position) for each in result.outliers] == places
    assert (result.report.outliers, result.report.rank) == (len(places), 3)


def test_noise_is_not_taken_for_outliers():
    tensor = plant((16, 17, 18), 3)
    spoiled, places = with_outliers(with_noise(measure(tensor, "slice", 0.8), 0.01), 5)
    result = recover(tensor.shape, spoiled, rank=3, robust=True)
    assert [(each.measurement, each.position) for each in result.outliers] == places
    assert error_of(*result, tensor) < 0.03
    assert result.report.holdout_error < 0.02


def test_an_outlier_that_nothing_could_show_is_not_called_exact():
    tensor = plant((12, 12, 12), 2)
    given = measure(tensor[:11], "slice", 0.9)
    values = tensor[11, :2, 0] + np.array([0, 1])
    given.append({"kind": "slice", "at": [None, None, 0], "rows": [11, 11], "cols": [0, 1], "values": values})
    report = recover(tensor.shape, given, rank=2, robust=True).report
    assert (report.verdict, report.warnings[0].code) == ("underdetermined", "unchecked_values")


@pytest.mark.parametrize("kind", [*SEPARABLE_KINDS, "entries"])
def test_the_automatic_rank_with_noise(kind):
    tensor = plant((14, 14, 14), 3)
    given = scatter(tensor, 600) if kind == "entries" else measure(tensor, kind, 0.7)
    assert recover(tensor.shape, with_noise(given, 0.01)).report.rank == 3


@pytest.mark.parametrize("rank", [5, 14, 60])
@pytest.mark.parametrize("given", [dense, lambda t: scatter(t, 600), lambda t: measure(t, "rank_one", 0.5)])
def test_a_rank_far_too_high_yields_the_smaller_answer(given, rank):
    tensor = plant((14, 14, 14), 2)
    assert assert_recovers(tensor, given(tensor), rank=rank).report.rank == 2


@pytest.mark.parametrize("rank", [3, "auto"])
@pytest.mark.parametrize("seed", [1, 3, 6])
def test_sparse_components_are_not_outliers(seed, rank):
    random = np.random.default_rng(seed)
    tensor = full(np.ones(3), [random.random((10, 3)) * (random.random((10, 3)) < 0.3) for _ in range(3)])
    assert assert_recovers(tensor, dense(tensor), rank=rank, robust=True).outliers == []
    spoiled = tensor + 3 * (random.random(tensor.shape) < 0.004)
    result = recover(tensor.shape, dense(spoiled), rank=3, robust=True)
    assert result.report.verdict != "exact" or error_of(*result, tensor) < 1e-8


def test_spare_components_do_not_take_in_a_few_outliers():
    spoiled = (tensor := plant((10, 10, 10), 2)).copy()
    spoiled[1, 2, 3] += 20
    spoiled[4, 5, 6] -= 30
    result = assert_recovers(tensor, dense(spoiled), robust=True)
    assert [each.position for each in result.outliers] == [123, 456]


def test_outliers_of_one_value_are_no_pattern():
    tensor, (gaps, hits) = plant((12, 12, 12), 2), np.random.default_rng(1).random((2, 12, 12, 12))
    assert_recovers(
        tensor, dense(np.where(gaps < 0.6, np.nan, np.where(hits < 0.05, 50, tensor))), robust=True
    )


def test_outliers_in_a_block_may_be_a_component():
    spoiled = plant((12, 12, 12), 2)
    spoiled[:3, :3, :3] += np.random.default_rng(0).uniform(20, 60, (3, 3, 3))
    report = recover(spoiled.shape, dense(spoiled), rank=2, robust=True).report
    assert (report.verdict, report.warnings[0].code) == ("underdetermined", "patterned_outliers")


def test_the_tails_of_peaks_are_not_outliers():
    peaks = np.exp(-((np.arange(12)[:, None] - [2, 6, 9]) ** 2) / 3)
    tensor = full(np.ones(3), [peaks] * 3)
    assert assert_recovers(tensor, dense(tensor), rank=3, robust=True).outliers == []
