import numpy as np
import pytest

from tests.support.planting import error_of, full, measure, plant, with_noise
from trecs_core import recover


def warnings_of(result):
    return {each.code: each.detail for each in result.report.warnings}


def test_around_the_threshold_exact_means_right():
    outcomes = set()
    for seed in range(16):
        tensor = plant((12, 12, 12), 2, seed)
        result = recover(tensor.shape, measure(tensor, "slice", 0.15 + 0.01 * seed, seed=seed), rank=2)
        outcomes.add((result.report.verdict == "exact", bool(error_of(*result, tensor) < 1e-8)))
    assert outcomes == {(True, True), (False, False)}


def test_an_index_that_nothing_touches_is_named():
    tensor = plant((10, 11, 12), 2)
    result = recover((11, 11, 12), measure(tensor, "slice", 0.8), rank=2)
    assert result.report.verdict == "underdetermined"
    assert "Index 10 of mode 0" in warnings_of(result)["undersampled_indices"]


def test_fewer_measurements_than_freedom():
    tensor = plant((10, 11, 12), 3)
    result = recover(tensor.shape, measure(tensor, "projection", 0.15), rank=3)
    assert result.report.verdict == "underdetermined"
    assert "93 degrees of freedom" in warnings_of(result)["too_few_measurements"]


@pytest.mark.parametrize("length", [12, 200], ids=["direct", "iterative"])
def test_a_component_missing_from_one_pair_of_slices(length):
    factors = list(np.random.default_rng(0).normal(size=(3, length, 3)))
    factors[2][:2, 0] = 0
    tensor = full(np.ones(3), factors)
    result = recover(tensor.shape, measure(tensor, "slice", 0.8), rank=3)
    assert result.report.residual < 1e-6
    assert result.report.verdict == "underdetermined"


@pytest.mark.parametrize("seed", range(4))
def test_proportional_slices_never_give_a_wrong_exact(seed):
    factors = list(np.random.default_rng(seed).normal(size=(3, 12, 3)))
    factors[2][1] = 2 * factors[2][0]
    tensor = full(np.ones(3), factors)
    result = recover(tensor.shape, measure(tensor, "slice", 0.8), rank=3)
    assert result.report.verdict != "exact" or error_of(*result, tensor) < 1e-8


def test_values_from_another_generator():
    tensor = plant((10, 11, 12), 2)
    given = [each | {"seed": each["seed"] + 1} for each in measure(tensor, "projection", 0.7)]
    result = recover(tensor.shape, given, rank=2)
    assert result.report.verdict != "exact"
    assert any("seed rule" in detail for detail in warnings_of(result).values())


def test_a_rank_too_low_is_not_exact():
    tensor = plant((14, 14, 14), 4)
    report = recover(tensor.shape, measure(tensor, "slice", 0.8), rank=3).report
    assert report.verdict != "exact"
    assert report.holdout_error > 0.05


def test_noise_that_grows_between_the_slices_is_reported():
    factors = list(np.random.default_rng(0).normal(size=(3, 20, 2)))
    factors[0][:2, 0] *= 0.05
    factors[2][:2, 0] *= 0.05
    tensor = full(np.ones(2), factors)
    result = recover(tensor.shape, with_noise(measure(tensor, "slice", 0.8), 1e-4), rank=2)
    assert error_of(*result, tensor) > 3 * result.report.holdout_error
    assert "ill_conditioned" in warnings_of(result)


def test_a_repeated_cell_counts_twice():
    given = measure(np.full((3, 3, 3), 3.5), "slice", 1)
    given.append({"kind": "slice", "at": [None, None, 0], "rows": [2, 2], "cols": [2, 2], "values": [2, 5]})
    result = recover((3, 3, 3), given, rank=1)
    assert result.report.measurements == 38
    assert result.model.values_at([[2, 2, 0]]) == pytest.approx([3.5])
    assert warnings_of(result)["repeated_cells"].startswith("1 cell is")


@pytest.mark.parametrize("scale", [1e-12, 1e12])
def test_a_faint_slice_must_fit_too(scale):
    factors = list(np.random.default_rng(0).normal(size=(3, 15, 2)))
    if scale < 1:
        factors[0][:3, 1] = factors[2][:2, 1] = 0
        factors[2][2] *= scale
    else:
        factors[2][0] = [scale, 0]
    tensor = full(np.ones(2), factors)
    result = recover(tensor.shape, measure(tensor, "slice", 1, per_pair=3), rank=2)
    if result.report.verdict == "exact":
        np.testing.assert_allclose(result.model.to_tensor()[..., 3:], tensor[..., 3:], atol=1e-6)
    else:
        assert result.report.warnings


def test_faint_directions_are_not_taken_for_free_ones():
    factors = list(np.random.default_rng(0).normal(size=(3, 15, 2)))
    factors[0][:2, 0] *= 3e-3
    factors[2][:2, 0] *= 3e-3
    tensor = full(np.ones(2), factors)
    result = recover(tensor.shape, measure(tensor, "slice", 1), rank=2)
    assert result.report.verdict == "exact"
    assert error_of(*result, tensor) < 1e-8


def test_a_fit_that_misses_the_only_nonzero_value_is_not_passed_in_silence():
    tensor = np.zeros((6, 6, 6))
    tensor[3, 4, 0] = 1
    result = recover(tensor.shape, measure(tensor, "slice", 1), rank=2)
    assert result.report.verdict != "exact"
    assert result.report.warnings


def test_a_huge_tensor_with_a_handful_of_samples():
    result = recover((15_000, 15_000, 10_000), measure(plant((20, 20, 20), 5), "slice", 0.625), rank=5)
    assert (result.report.verdict, result.report.rank) == ("underdetermined", 1)
    assert "Rank 5 has 199,990 degrees of freedom" in warnings_of(result)["too_few_measurements"]
